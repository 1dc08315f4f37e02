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
  const driverEnable = config.driverEnable as string;
  // Bound once, because looking a built-in up costs more than calling it.
  const send = uart.write.bind(uart);
  const flush = uart.flush.bind(uart);
  let link: Link;
  let characterMs = 0;
  /** The characters left after a flush, and half of one to be sure. */
  let tailMs = 0;
  const timer = setInterval(function () {
    arm(IDLE_MS);
    link.expire();
  }, IDLE_MS);
  const arm = changeInterval.bind(undefined, timer);

  function write(bytes: Uint8Array, length: number): void {
    send(new Uint8Array(bytes.buffer, bytes.byteOffset, length));
  }

  /** `flush` returns with characters still in the UART. A hardware timer drops the pin after them. */
  function sendAndFlush(bytes: Uint8Array, length: number): void {
    digitalWrite(driverEnable, 1);
    write(bytes, length);
    flush();
    digitalPulse(driverEnable, 1, tailMs);
  }

  /** On the ESP32 the whole frame goes to a driver that `flush` does not wait for. */
  function sendByTheClock(bytes: Uint8Array, length: number): void {
    digitalWrite(driverEnable, 1);
    const end = getTime() * 1000 + DRIVER_START_MS + length * characterMs;
    write(bytes, length);
    digitalPulse(driverEnable, 1, Math.max(end - getTime() * 1000, 0) + tailMs);
  }

  // Left alone, the console moves to Serial1 when USB is unplugged, and anyone on the bus would have it.
  E.setConsole(config.console, { force: true });
  if (driverEnable) digitalWrite(driverEnable, 0);

  return {
    open(baud, parity, newLink) {
      const { dataBits, stopBits } = config;
      const options = { tx: config.tx, rx: config.rx, bytesize: dataBits, parity, stopbits: stopBits };
      link = newLink;
      characterMs = ((1 + dataBits + (parity ? 1 : 0) + stopBits) * 1000) / baud;
      tailMs = (config.transmitTail + 0.5) * characterMs;
      // Only the Linux build knows `path`, and the others refuse an option that they do not know.
      if (config.path) (options as { path?: string }).path = config.path;
      uart.setup(baud, options);
      uart.removeAllListeners("data");
      // A chunk is a string, which Espruino's `set` copies as it would an array.
      uart.on("data", link.receive);
    },

    send: driverEnable ? (config.transmitTail ? sendAndFlush : sendByTheClock) : write,
    arm,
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
