// The CP8501's vendor protocol: a 16-bit address, low byte first, a command, data and a CRC.
import { FrameSize } from "../../../../../lib/modbus/protocol.js";
import { withCrc } from "../../../../bus/frames/crc.js";
import { Measured, measureWithCrc } from "../../../../bus/frames/framing.js";
import { decodeUnsigned, encodeUnsigned, join, layout } from "../../../../bus/frames/layout.js";

export const enum EpAddress {
  Highest = 0x7fff,
  /** Every device obeys, and none answers. */
  Group = 0xffff,
}

export const enum Command {
  SetAddress = 0x00,
  SetCharacteristics = 0x01,
  SetSpeed = 0x02,
  SetBrightness = 0x03,
  SetInfo = 0x05,
  ReadValue = 0x40,
  ReadCharacteristics = 0x41,
  ReadBrightness = 0x43,
  ReadIdentity = 0x44,
  ReadInfo = 0x45,
}

/** The silence that ends a packet is 5 to 6 characters. */
export const GAP_CHARACTERS = 6;
export const INFO_SIZE = 64;
/** By speed code. */
export const BAUD_RATES: readonly number[] = [600, 1200, 2400, 4800, 9600];
export const DIMMEST = 2;
export const LAST_DECIMAL_POINT = 7;

export const VALUE = layout({ value: "float32" });
export const CHARACTERISTICS = layout({ scale: "float32", unit: "uint8", decimalPoint: "uint8" });
export const IDENTITY = layout({ serial: "uint16", year: "uint8", parameters: "uint8" });

export type Characteristics = ReturnType<typeof CHARACTERISTICS.decode>;

interface CommandInfo {
  name: string;
  /** Sizes of the data. */
  request: number;
  reply: number;
  /** The reply's last byte is 0 if the command was carried out. */
  coded?: boolean;
  group?: boolean;
}

const SETTING = { reply: 1, coded: true };

export const COMMANDS: Readonly<Record<number, CommandInfo | undefined>> = {
  [Command.SetAddress]: { name: "set address", request: 2, ...SETTING },
  [Command.SetCharacteristics]: {
    name: "set characteristics",
    request: 1 + CHARACTERISTICS.size,
    ...SETTING,
  },
  [Command.SetSpeed]: { name: "set speed", request: 1, ...SETTING, group: true },
  [Command.SetBrightness]: { name: "set brightness", request: 1, ...SETTING, group: true },
  [Command.SetInfo]: { name: "set information", request: INFO_SIZE, ...SETTING },
  [Command.ReadValue]: { name: "read value", request: 1, reply: VALUE.size + 1, coded: true },
  [Command.ReadCharacteristics]: {
    name: "read characteristics",
    request: 1,
    reply: CHARACTERISTICS.size + 1,
    coded: true,
  },
  [Command.ReadBrightness]: { name: "read brightness", request: 0, reply: 1 },
  [Command.ReadIdentity]: { name: "read identity", request: 0, reply: IDENTITY.size },
  [Command.ReadInfo]: { name: "read information", request: 0, reply: INFO_SIZE },
};

export interface Packet {
  address: number;
  command: number;
  data: Uint8Array;
}

const HEADER_SIZE = 3;

export function encodePacket({ address, command, data }: Packet): Uint8Array {
  return withCrc(join(encodeUnsigned(address, 2), [command], data));
}

export function decodePacket(frame: Uint8Array): Packet {
  const address = decodeUnsigned(frame.subarray(0, 2));
  return { address, command: frame[2], data: frame.subarray(HEADER_SIZE, -FrameSize.Crc) };
}

/** Measures a packet as each of `sides` in turn. */
export function measurePacket(bytes: Uint8Array, sides: readonly ("request" | "reply")[]): number {
  if (bytes.length < HEADER_SIZE) return Measured.Partial;
  const known = COMMANDS[bytes[2]];
  return measureWithCrc(bytes, known ? sides.map((side) => HEADER_SIZE + known[side]) : []);
}

/** The code of a refusal, or 0. */
export function codeOf({ command, data }: Packet): number {
  return COMMANDS[command]?.coded ? data[data.length - 1] : 0;
}
