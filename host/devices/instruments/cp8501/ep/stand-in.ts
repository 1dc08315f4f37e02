import { decodeUnsigned, join } from "../../../../bus/frames/layout.js";
import { encodeField } from "../../../../bus/frames/text.js";
import type { Responder } from "../../../protocols/station.js";
import {
  BAUD_RATES,
  type Characteristics,
  CHARACTERISTICS,
  Command,
  COMMANDS,
  decodePacket,
  DIMMEST,
  encodePacket,
  EpAddress,
  GAP_CHARACTERS,
  IDENTITY,
  INFO_SIZE,
  LAST_DECIMAL_POINT,
  measurePacket,
  type Packet,
  VALUE,
} from "./frames.js";

/** The protocol says only that a refusal is not 0. These are the device's codes under Modbus. */
const enum Code {
  Done = 0,
  NoSuchParameter = 0x42,
  BadAddress = 0x44,
  BadValue = 0x45,
}

export type Parameter = Characteristics & { value: number };

/** Behaves as a CP8501 that speaks its vendor's protocol. */
export class EpStandIn implements Responder {
  readonly gapCharacters = GAP_CHARACTERS;
  baud: number | undefined;
  brightness = 0;
  serial = 1234;
  year = 21;
  info = encodeField("stand-in", INFO_SIZE);
  parameters: Parameter[] = [
    { value: 220, scale: 250, unit: 1, decimalPoint: 2 },
    { value: 2.5, scale: 5, unit: 2, decimalPoint: 0 },
    { value: 550, scale: 1250, unit: 3, decimalPoint: 3 },
  ];

  constructor(
    public address: number,
    private readonly firstParameter = 0,
  ) {}

  measure(bytes: Uint8Array): number {
    return measurePacket(bytes, ["request"]);
  }

  answer(frame: Uint8Array): Uint8Array | undefined {
    const request = decodePacket(frame);
    const known = COMMANDS[request.command];
    if (request.data.length !== known?.request) return undefined;
    if (request.address === EpAddress.Group && known.group) this.obey(request);
    if (request.address !== this.address) return undefined;
    const result = this.obey(request);
    const data = typeof result === "number" ? join(new Uint8Array(known.reply - 1), [result]) : result;
    return encodePacket({ address: this.address, command: request.command, data });
  }

  private obey({ command, data }: Packet): Uint8Array | Code {
    const parameter = this.parameters[data[0] - this.firstParameter] as Parameter | undefined;
    switch (command) {
      case Command.ReadValue:
        return parameter ? join(VALUE.encode(parameter), [Code.Done]) : Code.NoSuchParameter;
      case Command.ReadCharacteristics:
        return parameter ? join(CHARACTERISTICS.encode(parameter), [Code.Done]) : Code.NoSuchParameter;
      case Command.SetCharacteristics:
        return parameter
          ? characterise(parameter, CHARACTERISTICS.decode(data.subarray(1)))
          : Code.NoSuchParameter;
      case Command.ReadBrightness:
        return Uint8Array.of(this.brightness);
      case Command.ReadIdentity:
        return IDENTITY.encode({ serial: this.serial, year: this.year, parameters: this.parameters.length });
      case Command.ReadInfo:
        return this.info;
      default:
        return this.set(command, data);
    }
  }

  private set(command: number, data: Uint8Array): Code {
    if (command === Command.SetInfo) this.info = data.slice();
    else if (command === Command.SetAddress) {
      if (decodeUnsigned(data) > EpAddress.Highest) return Code.BadAddress;
      this.address = decodeUnsigned(data);
    } else if (command === Command.SetSpeed) {
      if (data[0] >= BAUD_RATES.length) return Code.BadValue;
      this.baud = BAUD_RATES[data[0]];
    } else {
      if (data[0] > DIMMEST) return Code.BadValue;
      this.brightness = data[0];
    }
    return Code.Done;
  }
}

function characterise(parameter: Parameter, characteristics: Characteristics): Code {
  if (!(characteristics.scale > 0) || characteristics.decimalPoint > LAST_DECIMAL_POINT) return Code.BadValue;
  Object.assign(parameter, characteristics);
  return Code.Done;
}
