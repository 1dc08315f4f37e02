// From Espruino's boards/ESP32.py. Serial1 is the console, behind the USB bridge.
import type { Board } from "./board.js";
import { everyFormat, LARGEST_SLOT, pinRun } from "./families.js";

export const esp32: Board = {
  name: "esp32",
  title: "ESP32",
  engine: "espruino",
  engineBoard: "ESP32",
  kernel: "byte",
  clockMHz: 240,
  sha256: true,
  watchdog: true,
  // The most that it can have. It takes what the heap has left at a start.
  variables: 16383,
  // Those that can be outputs, less the console's and the flash chip's.
  pins: ["D2", "D4", "D5", ...pinRun("D", 12, 8), ...pinRun("D", 21, 3), ...pinRun("D", 25, 3), "D32", "D33"],
  uarts: {
    Serial2: { tx: ["D4", "any"], rx: ["D5", "any"] },
    Serial3: { tx: ["D17", "any"], rx: ["D16", "any"] },
  },
  driverEnable: "D18",
  led: "D2",
  console: "Serial1",
  serial: {
    bauds: { min: 1200, max: 921600 },
    formats: everyFormat,
    receiveQueue: 4096,
    receiveFifo: 128,
    transmitTail: 0,
    // TXFIFO_CNT and ST_UTX_OUT of UART_STATUS_REG.
    transmitEnd: { registers: { Serial2: 0x3ff5001c, Serial3: 0x3ff6e01c }, mask: 0x0fff0000, value: 0 },
    // A task polls the UART driver, every few milliseconds while bytes are coming.
    silenceMs: 20,
  },
  flash: {
    storage: { address: 0x320000, pageSize: 4096, pages: 224, eraseMs: 400 },
    slots: "storage",
    maxSlotSize: LARGEST_SLOT,
    writeAlignment: 4,
    wordWriteUs: 12,
    writeStalls: false,
    memoryMapped: true,
  },
};
