// The registers that the T42, T45 and T46 share.

export const enum Input {
  Torque = 0,
  Temperature = 4,
  State = 5,
  MessageCount = 6,
  Messages = 7,
  Version = 17,
}

export const enum Holding {
  Flags = 0,
  Averaging = 1,
  Clock = 3,
}

export const enum T46 {
  ClockHz = 62500,
  QueueSize = 10,
}

/** Coils, and the bit numbers of `Holding.Flags`. */
export const enum Flag {
  Measuring = 0,
  Streaming = 1,
  Float = 3,
  Count = 4,
}

/** The bit numbers of `Input.State`. */
export const enum StateBit {
  Connected = 0,
  RecordReceived = 2,
}

/** A read of any part of the message queue empties it. */
export function takesMessages(first: number, count: number): boolean {
  return first < Input.Version && first + count > Input.Messages;
}
