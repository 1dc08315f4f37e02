import { connect, type Socket } from "node:net";
import { FrameSize } from "../../../lib/modbus/protocol.js";
import { BusError, UsageError } from "../../base/errors.js";
import { withCrc } from "../frames/crc.js";
import type { LineSettings } from "./line.js";
import { StreamTransport } from "./stream.js";
import type { Transport } from "./transport.js";

const CONNECT_TIMEOUT_MS = 5000;
const NETWORK_LATENCY_MS = 20;
const MODBUS_TCP_PORT = 502;
/** Transaction, protocol and length, two bytes each. The unit that follows is the frame's address. */
const MBAP_SIZE = 6;

/** Raw bus bytes, as a serial server carries them. */
class TcpTransport extends StreamTransport {
  constructor(
    name: string,
    line: LineSettings,
    private readonly socket: Socket,
  ) {
    super(name, line, NETWORK_LATENCY_MS);
    socket.setNoDelay(true);
    socket.on("data", (chunk) => this.input(chunk));
    socket.on("error", (error) => this.lose(error.message));
    socket.on("close", () => this.lose("the other end closed the connection"));
  }

  protected input(chunk: Buffer): void {
    this.deliver(chunk);
  }

  protected output(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) =>
      this.socket.write(bytes, (error) => (error ? reject(error) : resolve())),
    );
  }

  protected async release(): Promise<void> {
    this.socket.destroy();
  }
}

/** A Modbus TCP gateway, made to look like an RTU line. */
class GatewayTransport extends TcpTransport {
  readonly gateway = true;
  private transaction = 0;
  private pending = Buffer.alloc(0);

  protected override wireMs(): number {
    return 0;
  }

  protected override output(bytes: Uint8Array): Promise<void> {
    const header = Buffer.alloc(MBAP_SIZE);
    header.writeUInt16BE((this.transaction = (this.transaction + 1) & 0xffff), 0);
    header.writeUInt16BE(bytes.length - FrameSize.Crc, 4);
    return super.output(Buffer.concat([header, bytes.subarray(0, -FrameSize.Crc)]));
  }

  protected override input(chunk: Buffer): void {
    this.pending = Buffer.concat([this.pending, chunk]);
    while (this.pending.length >= MBAP_SIZE) {
      const length = this.pending.readUInt16BE(4);
      if (this.pending.readUInt16BE(2) !== 0 || length < 2 || length > FrameSize.Largest - FrameSize.Crc) {
        this.pending = Buffer.alloc(0);
        return void this.lose("it does not speak Modbus TCP; for a serial server use tcp://");
      }
      if (this.pending.length < MBAP_SIZE + length) return;
      const isCurrent = this.pending.readUInt16BE(0) === this.transaction;
      if (isCurrent) this.deliver(withCrc(this.pending.subarray(MBAP_SIZE, MBAP_SIZE + length)));
      this.pending = this.pending.subarray(MBAP_SIZE + length);
    }
  }
}

/** Reads `host:port`, with an IPv6 address in brackets. */
export function parseEndpoint(text: string, defaultPort?: number): { host: string; port: number } {
  const match = /^(?:\[([^\]]+)\]|([^:/\s]+))(?::(\d+))?\/?$/.exec(text);
  const port = match?.[3] ? Number(match[3]) : defaultPort;
  if (!match || port === undefined || port > 0xffff) throw new UsageError(`"${text}" is not HOST:PORT`);
  return { host: match[1] ?? match[2], port };
}

/** Opens `tcp://host:port` or `modbus-tcp://host[:port]`. */
export async function openTcp(url: string, line: LineSettings): Promise<Transport> {
  const [scheme, endpoint] = url.split("://");
  const isGateway = scheme === "modbus-tcp";
  const socket = connect({
    ...parseEndpoint(endpoint, isGateway ? MODBUS_TCP_PORT : undefined),
    timeout: CONNECT_TIMEOUT_MS,
  });
  await new Promise<void>((resolve, reject) => {
    const fail = (cause: string): void => {
      socket.destroy();
      reject(new BusError(`cannot connect to ${url}: ${cause}`));
    };
    socket.once("error", (error: NodeJS.ErrnoException) => fail(error.code ?? error.message));
    socket.once("timeout", () => fail("no answer"));
    socket.once("connect", resolve);
  });
  socket.setTimeout(0);
  // The gateway does the framing on its own side.
  return isGateway
    ? new GatewayTransport(url, { ...line, mode: "rtu" }, socket)
    : new TcpTransport(url, line, socket);
}
