import { FunctionCode } from "../../../../lib/modbus/protocol.js";
import { BusError } from "../../../base/errors.js";
import { checkRange } from "../../frames/pdu.js";
import { latin1 } from "../../../base/text/format.js";
import type { CallOptions } from "../requester.js";
import { DiagnosticFunctions } from "./diagnostics.js";
import { ask } from "./exchanges.js";

/** How much of a device's identification to read, as 43/14 numbers it. */
export type IdentificationLevel = 1 | 2 | 3;

const READ_IDENTIFICATION = 0x0e;
const ONE_OBJECT = 4;

/** Functions 17 and 43/14: what a device says that it is. */
export class IdentificationFunctions extends DiagnosticFunctions {
  /** Function 17. What the bytes mean is up to the device. */
  async reportServerId(address: number, options?: CallOptions): Promise<Uint8Array> {
    return (
      await ask(this, address, [FunctionCode.ReportServerId], (pdu) => pdu.length >= 2, options)
    ).subarray(2);
  }

  /** Function 43/14: every object up to `level` by its id, over as many requests as that takes. */
  async readIdentification(
    address: number,
    level: IdentificationLevel = 1,
    options?: CallOptions,
  ): Promise<Map<number, string>> {
    const objects = new Map<number, string>();
    for (let first = 0; ;) {
      const next = await this.readObjects(address, level, first, objects, options);
      if (next === undefined) return objects;
      if (next <= first) throw new BusError(`node ${address} pages through its identification in a circle`);
      first = next;
    }
  }

  async readIdentificationObject(
    address: number,
    id: number,
    options?: CallOptions,
  ): Promise<string | undefined> {
    const objects = new Map<number, string>();
    await this.readObjects(address, ONE_OBJECT, checkRange("an object's id", id, 0, 255), objects, options);
    return objects.get(id);
  }

  /** Returns the id to go on from, if more follows. */
  private async readObjects(
    address: number,
    code: number,
    first: number,
    objects: Map<number, string>,
    options?: CallOptions,
  ): Promise<number | undefined> {
    const request = [FunctionCode.EncapsulatedInterface, READ_IDENTIFICATION, code, first];
    const reply = await ask(
      this,
      address,
      request,
      (pdu) => pdu.length >= 7 && pdu[1] === READ_IDENTIFICATION,
      options,
    );
    for (let at = 7; at + 1 < reply.length; at += 2 + reply[at + 1]) {
      objects.set(reply[at], latin1(reply.subarray(at + 2, at + 2 + reply[at + 1])));
    }
    return reply[4] ? reply[5] : undefined;
  }
}
