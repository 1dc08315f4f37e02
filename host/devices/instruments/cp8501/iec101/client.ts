import { NodeError } from "../../../../bus/master/errors.js";
import { formatHex } from "../../../../base/text/format.js";
import { type Dialogue, RefusalError } from "../../../protocols/dialogue.js";
import {
  type Asdu,
  Cause,
  decodeAsdu,
  DEFAULT_SIZES,
  describeCause,
  encodeAsdu,
  type FieldSizes,
  type InformationObject,
  type Measurement,
  measurementsOf,
  Type,
  TYPES,
  WHOLE_STATION,
} from "./asdu.js";
import { PrimaryLink } from "./link.js";

const SIZES_HINT = "check the options address-size, cause-size and object-address-size";
/** However slow the line, a device gets this many requests for data to answer a command in. */
const LEAST_POLLS = 8;

/** The controlling station for one device, whose common address is its link address. One call runs at a time. */
export class Iec101Client {
  private readonly link: PrimaryLink;

  constructor(
    private readonly dialogue: Dialogue,
    private readonly address: number,
    private readonly sizes: FieldSizes = DEFAULT_SIZES,
  ) {
    this.link = new PrimaryLink(dialogue, address, sizes.address);
  }

  /** Takes the measured values that the link layer offers unasked. */
  async poll(signal?: AbortSignal): Promise<Measurement[]> {
    for await (const asdu of this.responses(signal)) {
      const found = asdu ? measurementsOf(asdu) : [];
      if (found.length > 0) return found;
    }
    throw new NodeError(`node ${this.address} has no measured values to send`);
  }

  /** A general interrogation: every value of the device. */
  async interrogate(signal?: AbortSignal): Promise<Measurement[]> {
    const object = { address: 0, element: Uint8Array.of(WHOLE_STATION) };
    await this.command(Type.Interrogation, Cause.Activation, object, signal);
    let found: Measurement[] = [];
    let isConfirmed = false;
    for await (const asdu of this.responses(signal, Type.Interrogation)) {
      if (asdu?.cause === Cause.Interrogated) found.push(...measurementsOf(asdu));
      else if (asdu?.type === Type.Interrogation && asdu.cause === Cause.Confirmation) {
        // What came before belongs to an interrogation that somebody gave up.
        [found, isConfirmed] = [[], true];
      } else if (asdu?.type === Type.Interrogation) {
        if (isConfirmed) return found;
      } else if (found.length > 0 && !isConfirmed) return found;
    }
    if (found.length > 0) return found;
    throw new NodeError(
      `node ${this.address} sent no values for the interrogation; try the option procedure=poll`,
    );
  }

  async read(address: number, signal?: AbortSignal): Promise<Measurement> {
    await this.command(Type.Read, Cause.Requested, { address, element: new Uint8Array() }, signal);
    for await (const asdu of this.responses(signal, Type.Read)) {
      const found = asdu?.cause === Cause.Requested ? measurementsOf(asdu) : [];
      const wanted = found.find((measurement) => measurement.address === address);
      if (wanted) return wanted;
    }
    throw new NodeError(`node ${this.address} did not send object ${address}; ${SIZES_HINT}`);
  }

  private command(type: Type, cause: Cause, object: InformationObject, signal?: AbortSignal): Promise<void> {
    const asdu = { type, cause, commonAddress: this.address, objects: [object] };
    return this.link.send(encodeAsdu(asdu, this.sizes), signal);
  }

  /** Polls for as long as the timeout allows, and throws if the device refuses `command`. Undefined is "no data". */
  private async *responses(signal?: AbortSignal, command?: Type): AsyncGenerator<Asdu | undefined> {
    const { clock } = this.dialogue.transport;
    const end = clock.now() + this.dialogue.timeoutMs;
    for (let polls = 0; polls < LEAST_POLLS || clock.now() < end; polls++) {
      const bytes = await this.link.poll(signal);
      const asdu = bytes && decodeAsdu(bytes, this.sizes);
      if (bytes && !asdu)
        throw new NodeError(
          `node ${this.address} sent an ASDU that does not add up (${formatHex(bytes)}); ${SIZES_HINT}`,
        );
      if (asdu && asdu.type === command && (asdu.negative || asdu.cause >= Cause.UnknownType)) {
        const message = `node ${this.address} answered "${TYPES[asdu.type]?.name}" with "${describeCause(asdu)}"`;
        throw new RefusalError(message, asdu.cause);
      }
      yield asdu;
    }
  }
}
