// What an app gets from `import … from "multidrop"`.
export { Exception } from "../modbus/protocol.js";
export type { Module, Slave } from "../slave/abi.js";
export { defineApp } from "./app.js";
export type {
  Addresses,
  AddressRange,
  App,
  AppDefinition,
  Node,
  NodeMap,
  Point,
  TableName,
} from "./definition.js";
export { createFunction, type CustomFunction, type DataLength } from "../modules/custom.js";
export { installDiagnostics } from "../modules/diagnostics.js";
export { installFifo } from "../modules/fifo.js";
export { createFiles, type RecordFile } from "../modules/files.js";
export {
  createIdentification,
  type IdentificationObjects,
  installIdentification,
} from "../modules/identification.js";
export { installMaskWrite, installReadWrite } from "../modules/registers.js";
export { createSilenceWatch, type SilenceWatch } from "../modules/silence.js";
export { createServerId, installExceptionStatus, installServerId } from "../modules/status.js";
export { installReads, installWrites } from "../slave/functions.js";
