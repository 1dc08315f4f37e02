// The part of the app API that travels in every image, so that it can grow without a visit to the board.
import { type Slave, type Table, TableIndex } from "../slave/abi.js";
import type { App, AppDefinition, Node, TableName } from "./definition.js";
import { isMentionedByApp } from "./mentions.js";
import { createEmptyTable, createTable } from "./tables.js";

/** In the order of `TableIndex`. */
const TABLE_NAMES: TableName[] = ["coils", "discrete", "holding", "input"];

function createDeclaredTable(slave: Slave, definition: AppDefinition, index: TableIndex): Table {
  const isBits = index < TableIndex.Holding;
  if (!isMentionedByApp("coils|discreteInputs|holdingRegisters|inputRegisters"))
    return createEmptyTable(slave, isBits);
  const { coils, discreteInputs, holdingRegisters, inputRegisters } = definition;
  return createTable(slave, isBits, [coils, discreteInputs, holdingRegisters, inputRegisters][index]);
}

function launchApp(slave: Slave, definition: AppDefinition): void {
  const beforeRead = isMentionedByApp("beforeRead") && definition.beforeRead;
  const beforeWrite = isMentionedByApp("beforeWrite") && definition.beforeWrite;
  const afterWrite = isMentionedByApp("afterWrite") && definition.afterWrite;
  const modules = isMentionedByApp("modules") && definition.modules;
  const map = isMentionedByApp("map") && definition.map;
  const { request } = slave;
  const tables: Record<string, Table> = {};
  /** The write that `beforeWrite` is being asked about. */
  let writeAddress = 0;
  let writeAt = 0;
  let writesBits = false;

  function installTable(name: TableName, index: number): void {
    const table = map ? map.createTable(slave, index) : createDeclaredTable(slave, definition, index);
    tables[name] = slave.tables[index] = table;
    if (beforeRead) table.beforeRead = (address, count) => beforeRead(node, name, address, count);
    if (afterWrite) table.afterWrite = (address, count) => afterWrite(node, name, address, count);
    if (beforeWrite) {
      table.beforeWrite = function (address, count, at) {
        writeAddress = address;
        writeAt = at;
        writesBits = index < TableIndex.Holding;
        return beforeWrite(node, name, address, count);
      };
    }
  }

  function indexOf(name: TableName, address: number): number {
    let index = tables[name].readable(address, 1);
    if (index < 0) index = tables[name].writable(address, 1);
    // eslint-disable-next-line multidrop/no-allocation -- a bug in the app, reported once
    if (index < 0) throw new Error("no " + name + " address " + address);
    return index;
  }

  function holdsBits(name: TableName): boolean {
    return name === "coils" || name === "discrete";
  }

  TABLE_NAMES.forEach(installTable);
  const node: Node = {
    slave,
    holding: tables.holding.store.data as Uint16Array,
    input: tables.input.store.data as Uint16Array,
    get(name, address) {
      const index = indexOf(name, address);
      const { data } = tables[name].store;
      return holdsBits(name) ? (data[index >> 3] >> (index & 7)) & 1 : data[index];
    },
    set(name, address, value) {
      const index = indexOf(name, address);
      const { data } = tables[name].store;
      if (!holdsBits(name)) data[index] = +value;
      else if (value) data[index >> 3] |= 1 << (index & 7);
      else data[index >> 3] &= ~(1 << (index & 7));
    },
    proposed(address) {
      if (!isMentionedByApp("beforeWrite")) return 0;
      const index = address - writeAddress;
      if (writesBits) return (request[writeAt + (index >> 3)] >> (index & 7)) & 1;
      return (request[writeAt + index * 2] << 8) | request[writeAt + index * 2 + 1];
    },
  };

  slave.appName = definition.name;
  slave.appVersion = definition.version;
  if (map) map.install(slave);
  if (modules) for (let index = 0; index < modules.length; index++) modules[index](slave);
  if (definition.start) definition.start(node);
}

/** Declares an app. It must be the default export of the app's entry file. */
export function defineApp(definition: AppDefinition): App {
  return { definition, launch: (slave) => launchApp(slave, definition) };
}
