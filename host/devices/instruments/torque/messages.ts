// The events that decoders of both generations report.

export const enum Message {
  RecordReceived = 2,
  SensorConnected = 5,
  BufferLost = 15,
}

const MESSAGES: Readonly<Record<number, string | undefined>> = {
  1: "synchronisation lost",
  [Message.RecordReceived]: "service record received",
  3: "service record changed",
  4: "sensor disconnected",
  [Message.SensorConnected]: "sensor connected",
  6: "decoder disconnected",
  7: "decoder connected",
  8: "garbled transmission",
  9: "input/output error",
  10: "no pause in reception",
  11: "no network access",
  13: "synchronisation restored",
  [Message.BufferLost]: "data buffer lost",
  19: "message queue overflowed",
  20: "no reply to a request",
};

export function describeMessage(code: number): string {
  return MESSAGES[code] ?? `message ${code}`;
}
