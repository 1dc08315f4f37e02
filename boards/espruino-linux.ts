// From Espruino's boards/LINUX.py. Its flash is a file in the working folder, and its UART a serial device.
import type { Board } from "./board.js";
import { everyFormat, LARGEST_SLOT, pinRun } from "./families.js";

export const espruinoLinux: Board = {
  name: "espruino-linux",
  title: "Espruino for Linux",
  engine: "espruino",
  engineBoard: "LINUX",
  kernel: "byte",
  // Nominal: it only scales time estimates.
  clockMHz: 1000,
  sha256: true,
  watchdog: false,
  variables: 0,
  pins: pinRun("D", 0, 33),
  uarts: { Serial1: { tx: [], rx: [] } },
  console: "USB",
  serial: {
    bauds: { only: [1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600] },
    formats: everyFormat,
    receiveQueue: 1024,
    receiveFifo: 4096,
    transmitTail: 0,
    // The thread that reads the device sleeps for 50 ms between reads.
    silenceMs: 120,
  },
  flash: {
    storage: { address: 0x10000000, pageSize: 1024, pages: 256, eraseMs: 1 },
    slots: "storage",
    maxSlotSize: LARGEST_SLOT,
    writeAlignment: 4,
    wordWriteUs: 1,
    writeStalls: false,
    memoryMapped: false,
  },
};
