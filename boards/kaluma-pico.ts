// From Kaluma 1.2.1's targets/rp2. Flash times are the W25Q16JV's longest.
import type { Board } from "./board.js";
import { everyFormat, pinRun } from "./families.js";

export const kalumaPico: Board = {
  name: "kaluma-pico",
  title: "Raspberry Pi Pico (Kaluma)",
  engine: "kaluma",
  engineBoard: "pico",
  kernel: "byte",
  clockMHz: 125,
  sha256: false,
  watchdog: true,
  variables: 0,
  heapSize: 180 * 1024,
  // Not GP22: if that is low at a start, Kaluma does not run its program.
  pins: [...pinRun("GP", 0, 22), ...pinRun("GP", 26, 3)],
  uarts: {
    UART0: { tx: ["GP0", "GP12", "GP16"], rx: ["GP1", "GP13", "GP17"] },
    UART1: { tx: ["GP8", "GP4"], rx: ["GP9", "GP5"] },
  },
  driverEnable: "GP2",
  led: "GP25",
  console: "USB",
  serial: {
    bauds: { min: 1200, max: 921600 },
    formats: everyFormat,
    receiveQueue: 2048,
    receiveFifo: 32,
    // The FIFO and the shift register.
    transmitTail: 33,
    silenceMs: 0,
  },
  flash: {
    // The area for the user's program. The key-value store and the file system are left alone.
    storage: { address: 4 * 4096, pageSize: 4096, pages: 128, eraseMs: 400 },
    slots: "storage",
    // An app is on the heap twice over while it is loaded.
    maxSlotSize: 32 * 1024,
    writeAlignment: 256,
    wordWriteUs: 47,
    writeStalls: true,
    memoryMapped: false,
  },
};
