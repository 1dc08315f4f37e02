// The Espruino port. Its API takes no offsets or lengths, so the port hands it short-lived views of the fixed
// buffers; the engine counts references and frees each at once. Nothing keeps `config`, which is large in RAM.
/* eslint-disable multidrop/no-allocation */
import type { Link } from "../../lib/link/link.js";
import type { ResidentConfig, SerialConfig } from "../../lib/resident/config.js";
import { Lack, type SerialPort, type SystemPort } from "./port.js";

const enum Ms {
  /** The link's timer is one interval that is made to wait this long when it is not wanted. */
  Idle = 1e6,
  /** Allowed between the call to `write` and the first start bit. */
  DriverStart = 0.3,
}

export function createEspruinoSerial(config: SerialConfig): SerialPort {
  const uart = global[config.uart] as EspruinoSerial;
  const driverEnable = config.driverEnable as string;
  // Bound once, because looking a built-in up costs more than calling it.
  const write = uart.write.bind(uart);
  const flush = uart.flush.bind(uart);
  const raise = digitalWrite.bind(0, driverEnable, 1);
  const holdFor = digitalPulse.bind(0, driverEnable, 1);
  const arm = changeInterval.bind(
    0,
    setInterval(function () {
      arm(Ms.Idle);
      link.expire();
    }, Ms.Idle),
  );
  // The engine keeps this object, so it costs nothing more to keep it here.
  const options: EspruinoSerialOptions = {
    tx: config.tx,
    rx: config.rx,
    bytesize: config.dataBits,
    stopbits: config.stopBits,
  };
  /** The characters left after a flush, and half of one to be sure. */
  const tail = config.transmitTail + 0.5;
  let link: Link;
  let tailMs = 0;

  // Only the Linux build knows `path`, and the others refuse an option that they do not know.
  if (config.path) options.path = config.path;
  // Left alone, the console moves to Serial1 when USB is unplugged, and anyone on the bus would have it.
  E.setConsole(config.console, { force: true });
  if (driverEnable) digitalWrite(driverEnable, 0);

  return {
    open(baud, parity, newLink) {
      link = newLink;
      options.parity = parity;
      tailMs = (tail * (1 + options.bytesize + (parity ? 1 : 0) + options.stopbits) * 1000) / baud;
      uart.setup(baud, options);
      uart.removeAllListeners("data");
      // A chunk is a string, which the kernels read as they would bytes.
      uart.on("data", link.receive);
    },

    send: !driverEnable
      ? (bytes, length) => write(bytes.subarray(0, length))
      : config.transmitTail
        ? // `flush` returns with characters still in the UART. A hardware timer drops the pin after them.
          function (bytes, length) {
            raise();
            write(bytes.subarray(0, length));
            flush();
            holdFor(tailMs);
          }
        : // On the ESP32 the whole frame goes to a driver that `flush` does not wait for.
          function (bytes, length) {
            raise();
            const end = getTime() * 1000 + Ms.DriverStart + (length * tailMs) / tail;
            write(bytes.subarray(0, length));
            holdFor(Math.max(end - getTime() * 1000, 0) + tailMs);
          },
    arm,
  };
}

function installEspruinoWatch(tick: () => void, onTrouble: (error: unknown, lack?: Lack) => void): void {
  setInterval(tick, 1000);
  // With a listener here Espruino also stops saving errors to Storage, which could make it compact.
  process.on("uncaughtException", onTrouble);
  E.on("errorFlag", function () {
    const flags = E.getErrorFlags();
    if (flags.indexOf("MEMORY") >= 0) onTrouble(0, Lack.Memory);
    if (flags.indexOf("FIFO_FULL") >= 0) onTrouble(0, Lack.Queue);
  });
  // Frees what the start left behind, and sorts the free list, which the engine searches for each chunk.
  setTimeout(process.memory, 0);
}

/** `checksum` replaces `E.CRC32` where there is a faster kernel. */
export function createEspruinoSystem(
  config: ResidentConfig,
  checksum?: (address: number, length: number) => number,
): SystemPort {
  const chip = require("Flash");
  const { write, read } = chip;
  const text = config.memoryMapped
    ? E.memoryArea
    : (address: number, length: number) => E.toString(read(length, address));

  // Kicked by the tick and not by the idle loop, so that an app that clears the resident's timers resets too.
  E.enableWatchdog(config.watchdogSeconds, false);
  return {
    flash: {
      write: (address, bytes, start, length) => write(bytes.subarray(start, start + length), address),
      read: (address, length) => new Uint8Array(E.toArrayBuffer(text(address, length))),
      erase: chip.erasePage,
      checksum: checksum || ((address, length) => E.CRC32(text(address, length))),
    },
    // A function made this way closes over nothing, so the app sees the globals and none of the resident's names.
    evaluate: (address, length) => new Function("return eval(arguments[0])")(text(address, length)),
    watch: installEspruinoWatch,
    kick: E.kickWatchdog,
    later: setTimeout,
    restart: load,
  };
}

export function espruinoSha256(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(require("crypto").SHA256(bytes));
}
