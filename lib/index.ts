// The library on its own: `import … from "multidrop/lib"`.
export * from "./app/index.js";
export { type Crc, CrcInitial } from "./crc/crc.js";
export { createCrc32, createCrc32ByHalves } from "./crc/crc32.js";
export { lrc } from "./crc/lrc.js";
export { createModbusCrcByByte, createModbusCrcByNibble, modbusCrcBitwise } from "./crc/modbus.js";
export { createXmodemCrcByByte, createXmodemCrcByNibble, xmodemCrcBitwise } from "./crc/xmodem.js";
export { createSha256, type Hasher } from "./hash/sha256.js";
export type { Kernel } from "./kernel/kernel.js";
export { createPortableKernel } from "./kernel/portable.js";
export type { Line, Link, LinkFactory, LinkOptions } from "./link/link.js";
export { createRtuLink } from "./link/rtu.js";
export { createAsciiLink } from "./link/ascii.js";
export { createStrictRtuLink } from "./link/strict-rtu.js";
export { FunctionCode } from "./modbus/protocol.js";
export { Shape } from "./modbus/shapes.js";
export { type Handler, LineEvent, type Store, type Table, TableIndex } from "./slave/abi.js";
export { createSlave } from "./slave/slave.js";
