import type { Kernel } from "../../lib/kernel/kernel.js";
import type { LinkFactory } from "../../lib/link/link.js";
import { type Parity, shortReplyMs } from "../../lib/modbus/timing.js";
import type { SerialConfig } from "../../lib/resident/config.js";
import type { Module, Slave } from "../../lib/slave/abi.js";
import { createSlave } from "../../lib/slave/slave.js";
import type { SerialPort } from "../ports/port.js";

/** A slave and its way onto the bus. */
export interface Connection {
  slave: Slave;
  /** Time enough for a reply without data to be sent. */
  shortReplyMs: number;
  /** Joins the bus, or joins it again with other settings. */
  installLink(address: number, baud: number, parity: Parity): void;
}

export function createConnection(
  config: SerialConfig,
  serial: SerialPort,
  kernel: Kernel,
  createLink: LinkFactory,
  modules: Module[],
): Connection {
  const slave = createSlave(kernel, config.address);
  for (let index = 0; index < modules.length; index++) modules[index](slave);

  function installLink(address: number, baud: number, parity: Parity): void {
    const options = { baud, silenceMs: config.silenceMs, echoes: config.echoes };
    slave.address = address;
    connection.shortReplyMs = shortReplyMs(baud, config.silenceMs);
    serial.open(baud, parity, createLink(slave, kernel, serial, options));
  }

  const connection: Connection = { slave, shortReplyMs: 0, installLink };
  return connection;
}

/** Starts a node that has no bootloader, and so has its app beside it. */
export function bootSlave(config: SerialConfig, connection: Connection, app: { launch: Module }): void {
  connection.installLink(config.address, config.baud, config.parity);
  app.launch(connection.slave);
}
