import { createServer, type AddressInfo, type Socket } from "node:net";
import { Address } from "../../lib/modbus/protocol.js";
import { BusError, messageOf } from "../base/errors.js";
import type { LineSettings } from "../bus/transport/line.js";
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
/** The longest that the simulation runs without looking at its clients. */
const LONGEST_RUN_MS = 10;
/** Longer than any pause that a flasher makes after a broadcast. */
const LONGEST_PACE_MS = 10_000;
/** How far the simulation may be behind real time before it cuts pauses short, and what it leaves of one. */
const MOST_LAG_MS = 100;

/**
 * Runs a simulated bus in real time, and puts each TCP client on it as a serial server would. Emulated chips can be
 * slower than that. Replies are then late, and pauses are cut short to catch up, except those that pace a broadcast.
 */
export async function serveBus(bus: Bus, options: ServeOptions): Promise<ServedBus> {
  const { host, port, line, faults } = options;
  const clients = new Map<Socket, number[]>();
  const { clock } = bus;
  let origin = performance.now() - clock.now();
  /** When the last of what the clients have sent will have passed. */
  let sentUntil = 0;
  let wasBroadcast = false;
  const realTime = (): number => Math.max(performance.now() - origin, clock.now());
  let timer: NodeJS.Timeout | undefined;

  function catchUp(): void {
    const [target, stopAt] = [realTime(), performance.now() + LONGEST_RUN_MS];
    while (clock.now() < target && performance.now() < stopAt)
      clock.advance(Math.min(target, clock.nextTime()) - clock.now());
    if (clock.now() >= sentUntil + (wasBroadcast ? LONGEST_PACE_MS : 0))
      origin += Math.max(0, realTime() - clock.now() - MOST_LAG_MS);
    for (const [socket, heard] of clients)
      if (heard.length > 0) socket.write(Uint8Array.from(heard.splice(0)));
    clearTimeout(timer);
    timer = setTimeout(catchUp, Math.max(0, Math.min(clock.nextTime() - realTime(), LONGEST_NAP_MS)));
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
      if (!wasBroadcast && sentUntil > clock.now())
        origin += Math.max(0, realTime() - sentUntil - MOST_LAG_MS);
      wasBroadcast = chunk[0] === Address.Broadcast || chunk.toString("latin1", 0, 3) === ":00";
      const now = realTime();
      const end = bus.transmit(station, Uint8Array.from(chunk), now);
      sentUntil = Math.max(sentUntil, end);
      if (end - now > BACKLOG_MS) {
        socket.pause();
        clock.at(end - BACKLOG_MS, () => socket.resume());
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
