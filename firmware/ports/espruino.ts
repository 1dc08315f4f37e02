// The Espruino port. Its API takes no offsets or lengths, so the port hands it short-lived views of the fixed
// buffers; the engine counts references and frees each at once.
/* eslint-disable multidrop/no-allocation */
import type { Link } from "../../lib/link/link.js";
import type { ResidentConfig, SerialConfig } from "../../lib/resident/config.js";
import { Fault } from "../../lib/update/protocol.js";
import type { SerialPort, SystemPort } from "./port.js";

/** The link's timer is one interval that is made to wait this long when it is not wanted. */
const IDLE_MS = 1e6;
/** Allowed between the call to `write` and the first start bit. */
const DRIVER_START_MS = 0.3;

export function createEspruinoSerial(config: SerialConfig): SerialPort {
  const uart = global[config.uart] as EspruinoSerial;
  const { driverEnable } = config;
  let link: Link;
  let characterMs = 0;
  const timer = setInterval(function () {
    changeInterval(timer, IDLE_MS);
    link.expire();
  }, IDLE_MS);

  // Left alone, the console moves to Serial1 when USB is unplugged, and anyone on the bus would have it.
  E.setConsole(config.console, { force: true });
  if (driverEnable) digitalWrite(driverEnable, 0);

  return {
    open(baud, parity, newLink) {
      const { dataBits, stopBits } = config;
      const options = { tx: config.tx, rx: config.rx, bytesize: dataBits, parity, stopbits: stopBits };
      link = newLink;
      characterMs = ((1 + dataBits + (parity ? 1 : 0) + stopBits) * 1000) / baud;
      // Only the Linux build knows `path`, and the others refuse an option that they do not know.
      if (config.path) (options as { path?: string }).path = config.path;
      uart.setup(baud, options);
      uart.removeAllListeners("data");
      // A chunk is a string, which Espruino's `set` copies as it would an array.
      uart.on("data", link.receive);
    },

    send(bytes, length) {
      const frame = new Uint8Array(bytes.buffer, bytes.byteOffset, length);
      if (!driverEnable) return uart.write(frame);
      digitalWrite(driverEnable, 1);
      const start = getTime();
      uart.write(frame);
      uart.flush();
      // `flush` returns with characters still in the UART, and on the ESP32 with the whole frame in its driver.
      // A hardware timer drops the pin after them, however long the interpreter is busy by then.
      const unsentMs = Math.max(
        config.transmitTail * characterMs,
        length * characterMs + DRIVER_START_MS - (getTime() - start) * 1000,
      );
      digitalPulse(driverEnable, 1, unsentMs + characterMs / 2);
    },

    arm: changeInterval.bind(undefined, timer),
  };
}

/** `checksum` replaces `E.CRC32` where there is a faster kernel. */
export function createEspruinoSystem(
  config: ResidentConfig,
  checksum?: (address: number, length: number) => number,
): SystemPort {
  const chip = require("Flash");
  // A function made this way closes over nothing, so the app sees the globals and none of the resident's names.
  const run = new Function("return eval(arguments[0])") as (code: string) => unknown;

  function text(address: number, length: number): string {
    return config.memoryMapped ? E.memoryArea(address, length) : E.toString(chip.read(length, address));
  }

  return {
    flash: {
      read: (address, length) => new Uint8Array(E.toArrayBuffer(text(address, length))),
      write(address, bytes, start, length) {
        chip.write(new Uint8Array(bytes.buffer, bytes.byteOffset + start, length), address);
      },
      erase: (address) => chip.erasePage(address),
      checksum: (address, length) =>
        (checksum ? checksum(address, length) : E.CRC32(text(address, length))) >>> 0,
    },
    evaluate: (address, length) => run(text(address, length)),
    watch(tick, onFault, onOverrun) {
      // Kicked by the tick and not by the idle loop, so that an app that clears the resident's timers resets too.
      E.enableWatchdog(config.watchdogSeconds, false);
      setInterval(tick, 1000);
      // With a listener here Espruino also stops saving errors to Storage, which could make it compact.
      process.on("uncaughtException", (error) => onFault(Fault.Threw, error));
      E.on("errorFlag", function () {
        const flags = E.getErrorFlags();
        if (flags.indexOf("MEMORY") >= 0) onFault(Fault.OutOfMemory, 0);
        if (flags.indexOf("FIFO_FULL") >= 0) onOverrun();
      });
    },
    kick: E.kickWatchdog,
    later: setTimeout,
    restart: load,
  };
}

export function espruinoSha256(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(require("crypto").SHA256(bytes));
}
