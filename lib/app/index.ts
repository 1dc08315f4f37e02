// What an app gets from `import … from "multidrop"`.
export { Exception } from "../modbus/protocol.js";
export type { Module, Slave } from "../slave/abi.js";
export { defineApp } from "./app.js";
export type { Addresses, AddressRange, App, AppDefinition, Node, TableName } from "./definition.js";
