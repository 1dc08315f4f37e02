// The CRC that ends an RTU frame.
import { CrcInitial } from "../../../lib/crc/crc.js";
import { createModbusCrcByByte } from "../../../lib/crc/modbus.js";

export const crc = createModbusCrcByByte();

export function withCrc(body: Uint8Array): Uint8Array {
  const value = crc(CrcInitial.Modbus, body, 0, body.length);
  return Uint8Array.of(...body, value & 0xff, value >> 8);
}

export function hasGoodCrc(frame: Uint8Array): boolean {
  return crc(CrcInitial.Modbus, frame, 0, frame.length) === 0;
}
