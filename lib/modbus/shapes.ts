// How long an RTU frame is, told from its first bytes. Both ends use this, because neither an interpreter
// nor a USB adapter keeps the byte timing that the specification delimits frames by.
import { FunctionCode } from "./protocol.js";

/**
 * A shape is `fixed + countAt * Shape.CountAt`. The frame has `fixed` bytes, address and CRC included, plus
 * as many as the byte at index `countAt` says, if `countAt` is not 0.
 */
export const enum Shape {
  /** Only silence ends the frame. */
  Unknown = 0,
  FixedMask = 511,
  CountShift = 9,
  CountAt = 1 << CountShift,
  Empty = 4,
  OneByte = 5,
  OneWord = 6,
  TwoWords = 8,
  ThreeWords = 10,
  /** A byte count straight after the function code. */
  Counted = 5 + 2 * CountAt,
  WriteMultiple = 9 + 6 * CountAt,
  ReadWriteMultiple = 13 + 10 * CountAt,
  /** A 16-bit byte count whose high byte is always 0. */
  FifoReply = 6 + 3 * CountAt,
  IdentificationRequest = 7,
}

/** Shapes by function code. */
export type Shapes = Record<number, number | undefined>;

export function createRequestShapes(): Shapes {
  return {
    [FunctionCode.ReadCoils]: Shape.TwoWords,
    [FunctionCode.ReadDiscreteInputs]: Shape.TwoWords,
    [FunctionCode.ReadHoldingRegisters]: Shape.TwoWords,
    [FunctionCode.ReadInputRegisters]: Shape.TwoWords,
    [FunctionCode.WriteSingleCoil]: Shape.TwoWords,
    [FunctionCode.WriteSingleRegister]: Shape.TwoWords,
    [FunctionCode.ReadExceptionStatus]: Shape.Empty,
    [FunctionCode.Diagnostics]: Shape.TwoWords,
    [FunctionCode.GetCommEventCounter]: Shape.Empty,
    [FunctionCode.GetCommEventLog]: Shape.Empty,
    [FunctionCode.WriteMultipleCoils]: Shape.WriteMultiple,
    [FunctionCode.WriteMultipleRegisters]: Shape.WriteMultiple,
    [FunctionCode.ReportServerId]: Shape.Empty,
    [FunctionCode.ReadFileRecord]: Shape.Counted,
    [FunctionCode.WriteFileRecord]: Shape.Counted,
    [FunctionCode.MaskWriteRegister]: Shape.ThreeWords,
    [FunctionCode.ReadWriteMultipleRegisters]: Shape.ReadWriteMultiple,
    [FunctionCode.ReadFifoQueue]: Shape.OneWord,
    [FunctionCode.EncapsulatedInterface]: Shape.IdentificationRequest,
  };
}

/** Exception replies, whatever their function, have `Shape.OneByte`. */
export function createReplyShapes(): Shapes {
  return {
    [FunctionCode.ReadCoils]: Shape.Counted,
    [FunctionCode.ReadDiscreteInputs]: Shape.Counted,
    [FunctionCode.ReadHoldingRegisters]: Shape.Counted,
    [FunctionCode.ReadInputRegisters]: Shape.Counted,
    [FunctionCode.WriteSingleCoil]: Shape.TwoWords,
    [FunctionCode.WriteSingleRegister]: Shape.TwoWords,
    [FunctionCode.ReadExceptionStatus]: Shape.OneByte,
    [FunctionCode.Diagnostics]: Shape.TwoWords,
    [FunctionCode.GetCommEventCounter]: Shape.TwoWords,
    [FunctionCode.GetCommEventLog]: Shape.Counted,
    [FunctionCode.WriteMultipleCoils]: Shape.TwoWords,
    [FunctionCode.WriteMultipleRegisters]: Shape.TwoWords,
    [FunctionCode.ReportServerId]: Shape.Counted,
    [FunctionCode.ReadFileRecord]: Shape.Counted,
    [FunctionCode.WriteFileRecord]: Shape.Counted,
    [FunctionCode.MaskWriteRegister]: Shape.ThreeWords,
    [FunctionCode.ReadWriteMultipleRegisters]: Shape.Counted,
    [FunctionCode.ReadFifoQueue]: Shape.FifoReply,
  };
}

/**
 * The length of the frame that starts `bytes`, of which `available` have arrived. While the byte count is
 * still to come this is the least length possible, which is more than `available`. 0 for an unknown shape.
 */
export function frameLength(shape: number, bytes: ArrayLike<number>, available: number): number {
  const countAt = shape >> Shape.CountShift;
  return (shape & Shape.FixedMask) + (countAt && countAt < available ? bytes[countAt] : 0);
}
