import type { Kernel } from "../../lib/kernel/kernel.js";
import type { Link, LinkFactory, LinkOptions } from "../../lib/link/link.js";
import { type Parity, shortReplyMs } from "../../lib/modbus/timing.js";
import type { SerialConfig } from "../../lib/resident/config.js";
import type { Module, Slave } from "../../lib/slave/abi.js";
import { createSlave } from "../../lib/slave/slave.js";
import type { SerialPort } from "../ports/port.js";

/** A slave and its way onto the bus. It is also the options of its link. */
export interface BusConnection extends LinkOptions {
  slave: Slave;
  serial: SerialPort;
  link: Link;
  /** Time enough for a reply without data to be sent. */
  shortReplyMs: number;
}

export function createConnection(
  config: SerialConfig,
  serial: SerialPort,
  kernel: Kernel,
  createLink: LinkFactory,
  modules: Module[],
): BusConnection {
  const slave = createSlave(kernel, config.address);
  const { baud, silenceMs, echoes } = config;
  const connection = { slave, serial, baud, silenceMs, echoes } as BusConnection;
  for (let index = 0; index < modules.length; index++) modules[index](slave);
  connection.link = createLink(slave, kernel, serial, connection);
  return connection;
}

/** Joins the bus, or joins it again with other settings. */
export function joinBus(connection: BusConnection, address: number, baud: number, parity: Parity): void {
  const { link } = connection;
  connection.slave.address = address;
  connection.baud = baud;
  connection.shortReplyMs = shortReplyMs(baud, connection.silenceMs);
  if (link.retune) link.retune();
  connection.serial.open(baud, parity, link);
}

/** Starts a node that has no bootloader, and so has its app beside it. */
export function bootSlave(config: SerialConfig, connection: BusConnection, app: { launch: Module }): void {
  joinBus(connection, config.address, config.baud, config.parity);
  app.launch(connection.slave);
}
