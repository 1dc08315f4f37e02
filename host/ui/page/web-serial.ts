import { BusError, messageOf } from "../../base/errors.js";
import type { LineSettings } from "../../bus/transport/line.js";
import { StreamTransport } from "../../bus/transport/stream.js";
import type { Transport } from "../../bus/transport/transport.js";
import { pageClock } from "./clock.js";

/** An FTDI adapter's latency timer, and the hop from the browser's device process. */
const LATENCY_MS = 20;
const BUFFER_SIZE = 16384;

class WebSerialTransport extends StreamTransport {
  override readonly clock = pageClock;
  private reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  private reading: Promise<void> | undefined;
  private isClosing = false;

  constructor(
    private readonly port: SerialPort,
    line: LineSettings,
  ) {
    super("the adapter", line, LATENCY_MS);
  }

  async open(): Promise<void> {
    const { baud: baudRate, parity, dataBits, stopBits } = this.line;
    await this.port
      .open({ baudRate, parity, dataBits, stopBits, bufferSize: BUFFER_SIZE })
      .catch((error: unknown) => {
        throw new BusError(`cannot open the adapter; another program may have it open (${messageOf(error)})`);
      });
    this.reading = this.read();
  }

  /** A parity, framing or overrun error ends one stream and the port offers another. Unplugging leaves none. */
  private async read(): Promise<void> {
    while (this.port.readable && !this.isClosing) {
      const reader = (this.reader = this.port.readable.getReader());
      const next = (): Promise<Uint8Array | undefined> =>
        reader.read().then(
          ({ value }) => value,
          () => undefined,
        );
      for (let chunk = await next(); chunk; chunk = await next()) this.deliver(chunk);
      reader.releaseLock();
    }
    this.lose("it was unplugged");
  }

  protected async output(bytes: Uint8Array): Promise<void> {
    if (!this.port.writable) throw new Error("it was unplugged");
    const writer = this.port.writable.getWriter();
    const written = writer.write(bytes);
    writer.releaseLock();
    await written;
  }

  protected async release(): Promise<void> {
    this.isClosing = true;
    // A port that is gone refuses both.
    await this.reader?.cancel().catch(() => undefined);
    await this.reading;
    await this.port.close().catch(() => undefined);
  }
}

/** Lets the user pick an adapter. Returns nothing if they pick none. */
export async function chooseAdapter(line: LineSettings): Promise<Transport | undefined> {
  const port = await navigator.serial.requestPort().catch((error: unknown) => {
    if (error instanceof DOMException && error.name === "NotFoundError") return undefined;
    throw error;
  });
  const transport = port && new WebSerialTransport(port, line);
  await transport?.open();
  return transport;
}
