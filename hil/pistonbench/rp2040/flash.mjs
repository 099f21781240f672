// rp2040js has no flash controller, so the boot ROM's flash routines are served here.
// Every change goes to the file at once: ending the process is a power cut.

import { readFileSync, writeSync } from 'node:fs';

// Typical times of a Winbond W25Q16.
const ERASE_NS_PER_BYTE = 45e6 / 4096;
const PROGRAM_NS_PER_BYTE = 0.4e6 / 256;

const ROM_TABLE_POINTER = 0x14;
const BREAKPOINT = 0xbe00;
const RETURN = 0x4770;

export function attachFlash(chip, path, file) {
  const { core, flash, clock } = chip;
  flash.set(readFileSync(path));

  function changed(offset, count, nsPerByte) {
    writeSync(file, flash, offset, count, offset);
    clock.tick(count * nsPerByte);
  }

  function erase() {
    const [offset, count] = core.registers;
    flash.fill(0xff, offset, offset + count);
    changed(offset, count, ERASE_NS_PER_BYTE);
  }

  function program() {
    const [offset, source, count] = core.registers;
    for (let at = 0; at < count; at++) flash[offset + at] &= chip.readUint8(source + at);
    changed(offset, count, PROGRAM_NS_PER_BYTE);
  }

  const rom = new Uint16Array(chip.bootrom.buffer);
  const served = new Map();
  for (let entry = rom[ROM_TABLE_POINTER / 2] / 2; rom[entry]; entry += 2) {
    const name = String.fromCharCode(rom[entry] & 0xff, rom[entry] >> 8);
    const start = rom[entry + 1] & ~1;
    const routine = { RE: erase, RP: program }[name];
    if (routine) {
      rom.set([BREAKPOINT, RETURN], start / 2);
      served.set(start, routine);
    } else if (['IF', 'EX', 'FC', 'CX'].includes(name)) {
      rom[start / 2] = RETURN;
    }
  }

  chip.onBreak = () => {
    const routine = served.get(core.PC - 2);
    if (!routine) throw new Error(`the image stopped at a breakpoint, 0x${core.PC.toString(16)}`);
    routine();
  };
}
