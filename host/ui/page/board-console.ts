// A board's console over Web Serial or Web Bluetooth, through @espruino-tools/core. Only its raw connection is
// used: its own `connect` and `loadCode` drive LEDs that a board may lack, and erase Storage unasked. It runs in a
// frame, because it cannot close a serial port that it is reading, and removing the frame does.
import type { DeviceController } from "@espruino-tools/core";
import { BusError } from "../../base/errors.js";
import { consoleLine } from "../../nodes/install/install.js";
import { latin1 } from "../../base/text/format.js";
import { sleep } from "../../base/time/clock.js";
import { StreamTransport } from "../../bus/transport/stream.js";
import type { Transport } from "../../bus/transport/transport.js";
import { pageClock } from "./clock.js";
import { element } from "./dom.js";

/** The part of its `Connection`, which it does not export, that is used here. */
interface Connection {
  isOpen: boolean;
  isOpening: boolean;
  on(event: "data" | "close", listener: (text: string) => void): void;
  write(text: string, onWritten: () => void): void;
  close(): void;
}

const POLL_MS = 50;
/** It does not report a write that fails. */
const WRITE_TIMEOUT_MS = 20_000;

class ConsoleTransport extends StreamTransport {
  override readonly clock = pageClock;

  constructor(
    private readonly connection: Connection,
    private readonly frame: HTMLIFrameElement,
  ) {
    super("the board's port", consoleLine(), 0);
    connection.on("data", (text) =>
      this.deliver(Uint8Array.from(text, (character) => character.charCodeAt(0))),
    );
    connection.on("close", () => this.lose("the board disconnected"));
  }

  protected output(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      this.clock.after(WRITE_TIMEOUT_MS, () => reject(new Error("it takes no more data")));
      this.connection.write(latin1(bytes), resolve);
    });
  }

  protected async release(): Promise<void> {
    this.connection.close();
    this.frame.remove();
  }
}

async function connectIn(frame: HTMLIFrameElement, signal: AbortSignal): Promise<Connection> {
  await new Promise((resolve) => frame.addEventListener("load", resolve));
  const { uart } = frame.contentWindow as { uart?: DeviceController["UART"] };
  if (!uart) throw new BusError('cannot fetch espruino-tools.js; is "multidrop ui" still running?');
  // Its callback is not called when the browser's chooser is dismissed or the port fails to open.
  const connection = uart.connect(() => undefined) as Connection;
  while (connection.isOpening) {
    await sleep(pageClock, POLL_MS, signal);
    // Once its menu is gone, the frame must not cover the page.
    frame.classList.toggle("spent", !frame.contentDocument?.querySelector("body > div"));
  }
  if (connection.isOpen) return connection;
  throw new BusError("no board was connected: none was chosen, or another program has its port open");
}

/** Lets the user pick a board. */
export async function chooseBoard(signal: AbortSignal): Promise<Transport> {
  const frame = element("iframe", { src: "espruino-tools.html", title: "Connect to a board" });
  document.body.append(frame);
  try {
    return new ConsoleTransport(await connectIn(frame, signal), frame);
  } catch (error) {
    frame.remove();
    throw error;
  }
}
