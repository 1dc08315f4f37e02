// The package's API: what an app imports, and what a program on the host does.
export * from "../lib/app/index.js";
export type { Board } from "../boards/index.js";
export { Diagnostic } from "../lib/modbus/protocol.js";
export { AppState, Fault } from "../lib/update/protocol.js";
export { parseAddressList } from "./address-list.js";
export { type AppImage, decodeImage, type ImageOptions } from "./app-image/image.js";
export { formatKey, generateKey, type Key, parseKey } from "./app-image/key.js";
export { buildImage, loadImage, loadKey } from "./app-image/load.js";
export { BootloaderClient, type BootloaderOptions, type Report } from "./bootloaders/client.js";
export { Link as BootloaderLink } from "./bootloaders/link.js";
export type { Part } from "./bootloaders/part.js";
export { parsePart } from "./bootloaders/part-file.js";
export { partNamed, type ProtocolName } from "./bootloaders/parts.js";
export { MismatchError } from "./bootloaders/programmer.js";
export { An851Command, An851Commands } from "./bootloaders/protocols/an851.js";
export { BusError, UsageError } from "./errors.js";
export type { ClientOptions } from "./flasher/client.js";
export type { Identity } from "./flasher/commands.js";
export { configure, type NodeSettings } from "./flasher/configure.js";
export { flash } from "./flasher/flash.js";
export type { FlashOptions, NodeProgress } from "./flasher/job.js";
export type { NodeResult } from "./flasher/outcome.js";
export { restart, rollback } from "./flasher/rollback.js";
export { verify } from "./flasher/verify.js";
export { decodeImageFile, encodeImageFile, type ImageFormat } from "./image/formats.js";
export { SparseImage } from "./image/image.js";
export {
  consoleLine,
  type ConsoleInstallOptions,
  installOverConsole,
  type InstallResult,
} from "./install/install.js";
export type { PointSpec, RegisterMap } from "./maps/format.js";
export type { ComputedPoint, Instrument } from "./maps/instrument.js";
export { ExceptionError, TimeoutError } from "./master/errors.js";
export { type CallOptions, Master, type MasterOptions, type RequestOptions } from "./master/master.js";
export { readTable, writeTable } from "./master/tables.js";
export { type ByteOrder, decodeValues, encodeValues, type Value, type ValueType } from "./frames/values.js";
export { monitor, type Traffic } from "./monitor/decoder.js";
export { loadBoard } from "./resident/board-file.js";
export { loadProfile } from "./catalogue.js";
export { modbusProfile } from "./profiles/modbus.js";
export type { Connection, Profile } from "./profiles/profile.js";
export type { PointInfo, PointValue, Reading, Readings } from "./points/point.js";
export { hasOwnProtocol, type ProtocolProfile } from "./protocols/common/profile.js";
export { synchroniseClock } from "./protocols/t4x/clock.js";
export { record, type Recorder, type RecordOptions } from "./protocols/torque/record.js";
export type { StreamEvent } from "./protocols/torque/samples.js";
export type { Installation, NodeOptions } from "./resident/installation.js";
export { firstAppImage, installScript, prepareInstallation, preparePayload } from "./resident/prepare.js";
export { scan, type ScanOptions, type Sighting } from "./scan.js";
export { simulate, type Simulation, type SimulationOptions } from "./sim/simulation.js";
export type { Clock } from "./time/clock.js";
export type { I2cBus } from "./transport/i2c.js";
export { openLinuxI2c } from "./transport/i2c-linux.js";
export type { LineSettings } from "./transport/line.js";
export { openTransport } from "./open-transport.js";
export type { Transport, TransportListener } from "./transport/transport.js";
