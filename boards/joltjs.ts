// From Espruino's boards/JOLTJS.py. The default pins are SDA and SCL of Qwiic socket Q2, and SDA of Q3.
import type { Board } from "./board.js";
import { LARGEST_SLOT, nrf52Serial } from "./families.js";

export const joltjs: Board = {
  name: "joltjs",
  title: "Jolt.js",
  engine: "espruino",
  engineBoard: "JOLTJS",
  kernel: "thumb",
  clockMHz: 64,
  sha256: false,
  watchdog: true,
  variables: 12000,
  // The four Qwiic sockets. The other pins are not brought out, or drive the motor bridges.
  pins: ["D2", "D3", "D29", "D31", "D36", "D37", "D38", "D39", "D42", "D43", "D44", "D45"],
  uarts: {
    Serial1: { tx: ["D44", "any"], rx: ["D45", "any"] },
    Serial2: { tx: ["D44", "any"], rx: ["D45", "any"] },
  },
  driverEnable: "D39",
  console: "USB",
  otherConsoles: ["Bluetooth"],
  serial: { ...nrf52Serial, receiveQueue: 2048 },
  flash: {
    storage: { address: 145 * 4096, pageSize: 4096, pages: 100, eraseMs: 85 },
    slots: "storage",
    maxSlotSize: LARGEST_SLOT,
    writeAlignment: 4,
    wordWriteUs: 41,
    writeStalls: true,
    memoryMapped: true,
  },
};
