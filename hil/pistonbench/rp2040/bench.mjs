// Requests to the bench (target.py): one JSON array a line, in lockstep with emulated time.

import { readSync, writeSync } from 'node:fs';

const incoming = Buffer.alloc(65536);

export function readLine() {
  let line = '';
  while (!line.endsWith('\n')) {
    const count = readSync(0, incoming);
    if (!count) process.exit(0); // The bench has gone.
    line += incoming.toString('latin1', 0, count);
  }
  return JSON.parse(line);
}

export class Bench {
  #posted = '';

  constructor(clock) {
    this.clock = clock;
  }

  // A request with no reply. It travels with the next one.
  post(name, ...values) {
    this.#posted += JSON.stringify([name, this.clock.nanos, ...values]) + '\n';
  }

  ask(name, ...values) {
    this.post(name, ...values);
    let rest = Buffer.from(this.#posted);
    this.#posted = '';
    while (rest.length) rest = rest.subarray(writeSync(1, rest));
    return readLine();
  }
}
