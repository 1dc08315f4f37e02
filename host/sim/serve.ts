import { createServer, type AddressInfo, type Socket } from "node:net";
import { BusError, messageOf } from "../errors.js";
import type { LineSettings } from "../transport/line.js";
import type { Bus, Station } from "./bus.js";
import type { Faults } from "./faults.js";

export interface ServedBus {
  /** `tcp://host:port`, as `--port` takes it. */
  url: string;
  close(): Promise<void>;
}

export interface ServeOptions {
  host: string;
  port: number;
  line: LineSettings;
  /** Faults of the clients' end of the bus. */
  faults?: Faults;
  /** Is called for each client, before it can send. */
  onConnect?(): void;
}

const LONGEST_NAP_MS = 1000;
/** A client that has sent this much more than the wire has carried is made to wait. */
const BACKLOG_MS = 1000;

/** Runs a simulated bus in real time, and puts each TCP client on it as a serial server would. */
export async function serveBus(bus: Bus, options: ServeOptions): Promise<ServedBus> {
  const { host, port, line, faults } = options;
  const clients = new Map<Socket, number[]>();
  const origin = performance.now() - bus.clock.now();
  let timer: NodeJS.Timeout | undefined;

  function catchUp(): void {
    bus.clock.advance(Math.max(0, performance.now() - origin - bus.clock.now()));
    for (const [socket, heard] of clients)
      if (heard.length > 0) socket.write(Uint8Array.from(heard.splice(0)));
    clearTimeout(timer);
    timer = setTimeout(catchUp, Math.min(bus.clock.nextTime() - bus.clock.now(), LONGEST_NAP_MS));
  }

  function admit(socket: Socket): void {
    const heard: number[] = [];
    const station: Station = { name: "the master", line, faults, receive: (byte) => void heard.push(byte) };
    catchUp();
    options.onConnect?.();
    bus.attach(station);
    clients.set(socket, heard);
    socket.setNoDelay(true);
    socket.on("data", (chunk) => {
      catchUp();
      const end = bus.transmit(station, Uint8Array.from(chunk));
      if (end - bus.clock.now() > BACKLOG_MS) {
        socket.pause();
        bus.clock.at(end - BACKLOG_MS, () => socket.resume());
      }
      catchUp();
    });
    socket.on("error", () => socket.destroy());
    socket.on("close", () => {
      bus.detach(station);
      clients.delete(socket);
    });
  }

  const server = createServer(admit);
  await new Promise<void>((resolve, reject) => {
    server.once("error", (error) =>
      reject(new BusError(`cannot listen on ${host}:${port}: ${messageOf(error)}`)),
    );
    server.listen(port, host, resolve);
  });
  catchUp();
  return {
    url: `tcp://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close() {
      clearTimeout(timer);
      for (const socket of clients.keys()) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
