// No real board, but the base that an embedder's board file extends; see docs/porting.md.
import type { Board } from "./board.js";
import { everyFormat } from "./families.js";

export const jerryscript: Board = {
  name: "jerryscript",
  title: "Embedded JerryScript",
  engine: "jerryscript",
  engineBoard: "jerryscript",
  kernel: "byte",
  clockMHz: 100,
  sha256: false,
  watchdog: true,
  variables: 0,
  heapSize: 64 * 1024,
  // The wiring is the embedder's business.
  pins: [],
  uarts: { UART: { tx: [], rx: [] } },
  console: "none",
  serial: {
    bauds: { min: 1200, max: 921600 },
    formats: everyFormat,
    receiveQueue: 512,
    receiveFifo: 1,
    transmitTail: 0,
    silenceMs: 0,
  },
  flash: {
    storage: { address: 0x80000, pageSize: 4096, pages: 10, eraseMs: 100 },
    slots: "storage",
    maxSlotSize: 16 * 1024,
    writeAlignment: 4,
    wordWriteUs: 50,
    writeStalls: true,
    memoryMapped: true,
  },
};
