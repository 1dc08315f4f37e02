import type { Responder } from "../../../protocols/station.js";
import {
  type Asdu,
  Cause,
  decodeAsdu,
  DEFAULT_SIZES,
  encodeAsdu,
  encodeMeasurement,
  type FieldSizes,
  NORMALISATION,
  Quality,
  refusalOf,
  Type,
  WHOLE_STATION,
} from "./asdu.js";
import {
  broadcastAddress,
  Control,
  decodeFrame,
  encodeFrame,
  measureFrame,
  Request,
  Response,
} from "./ft12.js";

export interface Parameter {
  value: number;
  /** The value that is sent as `NORMALISATION`. */
  scale: number;
  quality: number;
}

/** With this many ASDUs waiting to be fetched, it takes no more commands. */
const MOST_WAITING = 16;

/** Behaves as a CP8501 that is the controlled station of an unbalanced link. */
export class Iec101StandIn implements Responder {
  /** By object address. */
  parameters: Parameter[] = [{ value: 220, scale: 250, quality: 0 }];
  private readonly waiting: Uint8Array[] = [];
  /** The last counted request's frame-count bit, and its response. */
  private last: { frameCount: number; response: Uint8Array } | undefined;

  constructor(
    private readonly address: number,
    private readonly sizes: FieldSizes = DEFAULT_SIZES,
    private readonly type: number = Type.Normalised,
  ) {}

  readonly measure = (bytes: Uint8Array): number => measureFrame(bytes, this.sizes.address);

  answer(bytes: Uint8Array): Uint8Array | undefined {
    const { control, address, asdu } = decodeFrame(bytes, this.sizes.address);
    const request = control & Control.FunctionMask;
    if (!(control & Control.Primary) || !this.isFor(address)) return undefined;
    if (request === Request.SendUnconfirmed) return void this.take(asdu);
    if (address !== this.address) return undefined;
    if (!(control & Control.FrameCountValid)) return this.serve(request, asdu);
    const frameCount = control & Control.FrameCount;
    if (frameCount !== this.last?.frameCount) this.last = { frameCount, response: this.serve(request, asdu) };
    return this.last.response;
  }

  private isFor(address: number | undefined): boolean {
    return address === this.address || address === broadcastAddress(this.sizes.address);
  }

  private serve(request: number, asdu: Uint8Array | undefined): Uint8Array {
    switch (request) {
      case Request.ResetLink:
      case Request.ResetProcess:
        this.last = undefined;
        this.waiting.length = 0;
        return this.respond(Response.Ack);
      case Request.AccessDemand:
      case Request.Status:
        return this.respond(Response.Status);
      case Request.SendConfirmed:
        return this.respond(this.take(asdu) ? Response.Ack : Response.Busy);
      case Request.Class1:
      case Request.Class2:
        return this.respond(Response.Data, this.waiting.shift() ?? this.values(Cause.Periodic));
      default:
        return this.respond(Response.NotImplemented);
    }
  }

  private respond(response: Response, asdu?: Uint8Array): Uint8Array {
    const { length } = this.waiting;
    const control =
      response | (length > 0 ? Control.AccessDemand : 0) | (length >= MOST_WAITING ? Control.Full : 0);
    return encodeFrame({ control, address: this.address, asdu }, this.sizes.address);
  }

  /** Queues the answers to a command, unless there is no room. What is no ASDU is dropped. */
  private take(bytes: Uint8Array | undefined): boolean {
    if (this.waiting.length >= MOST_WAITING) return false;
    const command = bytes && decodeAsdu(bytes, this.sizes);
    if (command) {
      const result = this.obey(command);
      this.waiting.push(...(typeof result === "number" ? [refusalOf(bytes, result)] : result));
    }
    return true;
  }

  /** The answers, or the cause of a refusal. */
  private obey(command: Asdu): Uint8Array[] | Cause {
    const { type, cause, objects, originator } = command;
    if (!this.isFor(command.commonAddress)) return Cause.UnknownCommonAddress;
    if (type !== Type.Read && type !== Type.Interrogation) return Cause.UnknownType;
    if (cause !== (type === Type.Read ? Cause.Requested : Cause.Activation)) return Cause.UnknownCause;
    const [{ address, element }] = objects;
    if (address >= (type === Type.Read ? this.parameters.length : 1)) return Cause.UnknownObject;
    if (type === Type.Read) return [this.values(Cause.Requested, originator, [address])];
    if (element[0] !== WHOLE_STATION) return Cause.Confirmation;
    const mirror = (step: Cause): Uint8Array =>
      encodeAsdu({ ...command, cause: step, commonAddress: this.address }, this.sizes);
    return [
      mirror(Cause.Confirmation),
      this.values(Cause.Interrogated, originator),
      mirror(Cause.Termination),
    ];
  }

  private values(cause: Cause, originator = 0, addresses = [...this.parameters.keys()]): Uint8Array {
    const objects = addresses.map((address) => ({
      address,
      element: this.element(this.parameters[address]),
    }));
    return encodeAsdu(
      { type: this.type, cause, originator, commonAddress: this.address, objects },
      this.sizes,
    );
  }

  private element({ value, scale, quality }: Parameter): Uint8Array {
    if (this.type === Type.Float) return encodeMeasurement(this.type, value, quality);
    const exact = Math.round((value / scale) * NORMALISATION);
    const sent = Math.max(-0x8000, Math.min(0x7fff, exact));
    return encodeMeasurement(this.type, sent, quality | (sent === exact ? 0 : Quality.Overflow));
  }
}
