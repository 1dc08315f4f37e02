// Numbers of the Modbus Application Protocol V1.1b3 and of Modbus over Serial Line V1.02.

export const enum FunctionCode {
  ReadCoils = 1,
  ReadDiscreteInputs = 2,
  ReadHoldingRegisters = 3,
  ReadInputRegisters = 4,
  WriteSingleCoil = 5,
  WriteSingleRegister = 6,
  ReadExceptionStatus = 7,
  Diagnostics = 8,
  GetCommEventCounter = 11,
  GetCommEventLog = 12,
  WriteMultipleCoils = 15,
  WriteMultipleRegisters = 16,
  ReportServerId = 17,
  ReadFileRecord = 20,
  WriteFileRecord = 21,
  MaskWriteRegister = 22,
  ReadWriteMultipleRegisters = 23,
  ReadFifoQueue = 24,
  EncapsulatedInterface = 43,
  /** Set in the function code of an exception reply. */
  ExceptionFlag = 0x80,
}

export const enum Exception {
  IllegalFunction = 1,
  IllegalDataAddress = 2,
  IllegalDataValue = 3,
  DeviceFailure = 4,
  Acknowledge = 5,
  Busy = 6,
  NegativeAcknowledge = 7,
  MemoryParityError = 8,
  GatewayPathUnavailable = 10,
  GatewayTargetSilent = 11,
}

/** Sub-functions of function 8. */
export const enum Diagnostic {
  ReturnQueryData = 0,
  RestartCommunications = 1,
  ReturnDiagnosticRegister = 2,
  ChangeAsciiDelimiter = 3,
  ForceListenOnly = 4,
  ClearCounters = 10,
  BusMessageCount = 11,
  BusErrorCount = 12,
  ExceptionCount = 13,
  ServerMessageCount = 14,
  NoResponseCount = 15,
  NakCount = 16,
  BusyCount = 17,
  OverrunCount = 18,
  ClearOverrun = 20,
}

export const enum Address {
  Broadcast = 0,
  Highest = 247,
}

/** The most that one request may carry or ask for. */
export const enum Limit {
  ReadBits = 2000,
  WriteBits = 1968,
  ReadRegisters = 125,
  WriteRegisters = 123,
  ReadWriteRegisters = 121,
  FifoRegisters = 31,
}

/** Sizes in bytes of an RTU frame, which is an address, a PDU and a CRC. */
export const enum FrameSize {
  Smallest = 4,
  Largest = 256,
  Crc = 2,
}

/** Indexes into a frame of functions 1 to 6, 15 and 16, and lengths without the checksum. */
export const enum FrameAt {
  Function = 1,
  Address = 2,
  Quantity = 4,
  Value = 4,
  RequestEnd = 6,
  WriteByteCount = 6,
  WriteData = 7,
  ReplyByteCount = 2,
  ReplyData = 3,
  ExceptionCode = 2,
  ExceptionEnd = 3,
}

/** The two values that function 5 may write. */
export const enum CoilValue {
  Off = 0,
  On = 0xff00,
}
