// The USB serial port, with the flow control that rp2040js leaves out.

import { USBCDC } from 'rp2040js';

const PACKET_US = 50; // 64 bytes at full speed.
const HELD_BYTES = 1024;

export class SerialPort {
  #toBoard = [];
  #wantedBytes = 0;
  #toHost = null;

  constructor(chip, bench) {
    const usb = (this.usb = chip.usbCtrl);
    const cdc = (this.cdc = new USBCDC(usb));
    this.bench = bench;
    usb.readDelayMicroseconds = usb.writeDelayMicroseconds = PACKET_US;

    // A read ends when there is data. Left alone, it ends at once and floods the core with interrupts.
    usb.onEndpointRead = (endpoint, size) => {
      if (endpoint !== cdc.outEndpoint) return;
      this.#wantedBytes = size;
      this.#feedBoard();
    };

    // A write ends when the host has taken it.
    this.endTransfer = usb.indicateBufferReady.bind(usb);
    usb.indicateBufferReady = (endpoint, out) => {
      if (out || endpoint !== cdc.inEndpoint) this.endTransfer(endpoint, out);
    };
    cdc.onSerialData = (packet) => {
      this.#toHost = [...(this.#toHost ?? []), ...packet];
      this.#feedHost();
    };
  }

  get roomBytes() {
    return this.cdc.initialized ? HELD_BYTES - this.#toBoard.length : 0;
  }

  tick(received) {
    this.#toBoard.push(...received);
    this.#feedBoard();
    this.#feedHost();
  }

  #feedBoard() {
    if (!this.#wantedBytes || !this.#toBoard.length) return;
    const packet = Uint8Array.from(this.#toBoard.splice(0, this.#wantedBytes));
    this.#wantedBytes = 0;
    this.usb.endpointReadDone(this.cdc.outEndpoint, packet);
  }

  #feedHost() {
    if (!this.#toHost) return;
    this.#toHost.splice(0, this.bench.ask('serial', this.#toHost));
    if (this.#toHost.length) return;
    this.#toHost = null;
    this.endTransfer(this.cdc.inEndpoint, false);
  }
}
