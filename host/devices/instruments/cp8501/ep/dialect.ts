import { decodeUnsigned } from "../../../../bus/frames/layout.js";
import { decodeField } from "../../../../bus/frames/text.js";
import { captioned, type Dialect, listFields } from "../../../../bus/monitor/dialect.js";
import {
  BAUD_RATES,
  CHARACTERISTICS,
  codeOf,
  Command,
  COMMANDS,
  decodePacket,
  EpAddress,
  IDENTITY,
  measurePacket,
  type Packet,
  VALUE,
} from "./frames.js";

const describeText = (data: Uint8Array): string => `${decodeField(data).length} characters`;

function describeRequest({ command, data }: Packet): string {
  if (command === Command.SetInfo) return describeText(data);
  if (command === Command.SetSpeed)
    return BAUD_RATES[data[0]] ? `${BAUD_RATES[data[0]]} baud` : `code ${data[0]}`;
  if (command === Command.SetAddress || command === Command.SetBrightness)
    return String(decodeUnsigned(data));
  const rest = command === Command.SetCharacteristics ? CHARACTERISTICS.decode(data.subarray(1)) : {};
  return data.length > 0 ? listFields({ parameter: data[0], ...rest }) : "";
}

function describeReply(packet: Packet): string {
  const { command, data } = packet;
  if (codeOf(packet)) return `refused with code ${codeOf(packet)}`;
  if (command === Command.ReadValue) return String(VALUE.decode(data).value);
  if (command === Command.ReadCharacteristics) return listFields(CHARACTERISTICS.decode(data));
  if (command === Command.ReadIdentity) return listFields(IDENTITY.decode(data));
  if (command === Command.ReadInfo) return describeText(data);
  return command === Command.ReadBrightness ? String(data[0]) : "done";
}

export function epDialect(): Dialect {
  /** The request that has not been answered yet. */
  let open: Packet | undefined;
  const isAwaited = ({ address, command }: Packet): boolean =>
    address === open?.address && command === open.command;
  return {
    // A frame followed by 00 has a good CRC too, so what is expected is tried first.
    measure: (bytes) =>
      measurePacket(bytes, isAwaited(decodePacket(bytes)) ? ["reply", "request"] : ["request", "reply"]),
    read(frame) {
      const packet = decodePacket(frame);
      const { address, command, data } = packet;
      const { name = "", request, reply } = COMMANDS[command] ?? {};
      // Where the size does not tell, the order does.
      const isReply = request === reply ? isAwaited(packet) : data.length === reply;
      open = isReply || address === EpAddress.Group ? undefined : packet;
      const text = captioned(name, isReply ? describeReply(packet) : describeRequest(packet));
      return { kind: isReply ? "reply" : "request", address, functionCode: command, text };
    },
  };
}
