// FT1.2 frames (IEC 60870-5-1) and the control field of an unbalanced link (IEC 60870-5-2).
//   fixed:    10, control, address, checksum, 16
//   variable: 68, length, length, 68, control, address, ASDU, checksum, 16
//   single:   E5, which stands for an acknowledgement or for "no data"
import { measureAs, Measured } from "../../../../bus/frames/framing.js";
import { decodeUnsigned, encodeUnsigned, join } from "../../../../bus/frames/layout.js";

const enum Mark {
  Fixed = 0x10,
  Variable = 0x68,
  Single = 0xe5,
  End = 0x16,
}

export const enum Control {
  Primary = 0x40,
  /** FCB, from the primary station. */
  FrameCount = 0x20,
  /** FCV */
  FrameCountValid = 0x10,
  /** ACD, from a secondary station: it has class 1 data. */
  AccessDemand = FrameCount,
  /** DFC: it can take no more messages. */
  Full = FrameCountValid,
  FunctionMask = 0x0f,
}

export const enum Request {
  ResetLink = 0,
  ResetProcess = 1,
  SendConfirmed = 3,
  SendUnconfirmed = 4,
  AccessDemand = 8,
  Status = 9,
  Class1 = 10,
  Class2 = 11,
}

export const enum Response {
  Ack = 0,
  Busy = 1,
  Data = 8,
  NoData = 9,
  Status = 11,
  NotWorking = 14,
  NotImplemented = 15,
}

export const REQUESTS: Readonly<Record<number, string | undefined>> = {
  [Request.ResetLink]: "reset link",
  [Request.ResetProcess]: "reset process",
  [Request.SendConfirmed]: "send",
  [Request.SendUnconfirmed]: "send, no reply",
  [Request.AccessDemand]: "request access demand",
  [Request.Status]: "request link status",
  [Request.Class1]: "request class 1",
  [Request.Class2]: "request class 2",
};

export const RESPONSES: Readonly<Record<number, string | undefined>> = {
  [Response.Ack]: "acknowledged",
  [Response.Busy]: "busy",
  [Response.Data]: "data",
  [Response.NoData]: "no data",
  [Response.Status]: "link status",
  [Response.NotWorking]: "link service not working",
  [Response.NotImplemented]: "link service not implemented",
};

export interface LinkFrame {
  control: number;
  /** Absent from the single character. */
  address?: number;
  asdu?: Uint8Array;
}

const VARIABLE_HEADER_SIZE = 4;
/** The checksum and the end mark. */
const TRAILER_SIZE = 2;

export function broadcastAddress(addressSize: number): number {
  return 256 ** addressSize - 1;
}

function checksum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}

function bodyOf(frame: Uint8Array): Uint8Array {
  return frame.subarray(frame[0] === Mark.Fixed ? 1 : VARIABLE_HEADER_SIZE, -TRAILER_SIZE);
}

function isSound(frame: Uint8Array): boolean {
  return frame.at(-1) === Mark.End && frame.at(-2) === checksum(bodyOf(frame));
}

export function encodeFrame(
  { control, address, asdu }: LinkFrame & { address: number },
  addressSize: number,
): Uint8Array {
  const body = join([control], encodeUnsigned(address, addressSize), asdu ?? []);
  const header = asdu ? [Mark.Variable, body.length, body.length, Mark.Variable] : [Mark.Fixed];
  return join(header, body, [checksum(body), Mark.End]);
}

export function measureFrame(bytes: Uint8Array, addressSize: number): number {
  if (bytes[0] === Mark.Single) return 1;
  if (bytes[0] === Mark.Fixed) return measureAs(bytes, [2 + addressSize + TRAILER_SIZE], isSound);
  if (bytes[0] !== Mark.Variable) return Measured.None;
  if (bytes.length < VARIABLE_HEADER_SIZE) return Measured.Partial;
  if (bytes[1] !== bytes[2] || bytes[3] !== Mark.Variable || bytes[1] <= addressSize) return Measured.None;
  return measureAs(bytes, [VARIABLE_HEADER_SIZE + bytes[1] + TRAILER_SIZE], isSound);
}

/** `frame` is one that `measureFrame` found. */
export function decodeFrame(frame: Uint8Array, addressSize: number): LinkFrame {
  if (frame.length === 1) return { control: Response.Ack };
  const body = bodyOf(frame);
  const asdu = frame[0] === Mark.Variable ? body.subarray(1 + addressSize) : undefined;
  return { control: body[0], address: decodeUnsigned(body.subarray(1, 1 + addressSize)), asdu };
}
