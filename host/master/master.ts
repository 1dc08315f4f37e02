import { Address, CoilValue, Diagnostic, FunctionCode, Limit } from "../../lib/modbus/protocol.js";
import { BusError } from "../errors.js";
import { latin1 } from "../text/format.js";
import { checkRange, counted, packBits, packSpan, packWords, unpackBits, unpackWords } from "./pdu.js";
import { type CallOptions, Requester, startsWith } from "./requester.js";

export type { CallOptions, MasterOptions, RequestOptions } from "./requester.js";

export interface EventCounter {
  busy: boolean;
  eventCount: number;
}

export interface EventLog extends EventCounter {
  messageCount: number;
  /** The newest first. */
  events: number[];
}

export interface FileSpan {
  file: number;
  record: number;
}

/** How much of a device's identification to read, as 43/14 numbers it. */
export type IdentificationLevel = 1 | 2 | 3;

const READ_IDENTIFICATION = 0x0e;
const ONE_OBJECT = 4;
const FILE_REFERENCE = 6;

/** A Modbus master with a method for every serial function. Writes to address 0 are broadcast. */
export class Master extends Requester {
  readCoils(address: number, start: number, count: number, options?: CallOptions): Promise<boolean[]> {
    return this.readBits(FunctionCode.ReadCoils, address, start, count, options);
  }

  readDiscreteInputs(
    address: number,
    start: number,
    count: number,
    options?: CallOptions,
  ): Promise<boolean[]> {
    return this.readBits(FunctionCode.ReadDiscreteInputs, address, start, count, options);
  }

  readHoldingRegisters(
    address: number,
    start: number,
    count: number,
    options?: CallOptions,
  ): Promise<number[]> {
    return this.readRegisters(FunctionCode.ReadHoldingRegisters, address, start, count, options);
  }

  readInputRegisters(
    address: number,
    start: number,
    count: number,
    options?: CallOptions,
  ): Promise<number[]> {
    return this.readRegisters(FunctionCode.ReadInputRegisters, address, start, count, options);
  }

  async writeCoil(
    address: number,
    coil: number,
    value: boolean | number,
    options?: CallOptions,
  ): Promise<void> {
    const data = packWords([
      checkRange("the address", coil, 0, 0xffff),
      value ? CoilValue.On : CoilValue.Off,
    ]);
    await this.write(address, [FunctionCode.WriteSingleCoil, ...data], 5, options);
  }

  async writeRegister(
    address: number,
    register: number,
    value: number,
    options?: CallOptions,
  ): Promise<void> {
    const data = packWords([checkRange("the address", register, 0, 0xffff), value]);
    await this.write(address, [FunctionCode.WriteSingleRegister, ...data], 5, options);
  }

  async writeCoils(
    address: number,
    start: number,
    values: readonly (boolean | number)[],
    options?: CallOptions,
  ): Promise<void> {
    const span = packSpan(start, values.length, Limit.WriteBits);
    await this.write(
      address,
      [FunctionCode.WriteMultipleCoils, ...span, ...counted(packBits(values))],
      5,
      options,
    );
  }

  async writeRegisters(
    address: number,
    start: number,
    values: readonly number[],
    options?: CallOptions,
  ): Promise<void> {
    const span = packSpan(start, values.length, Limit.WriteRegisters);
    await this.write(
      address,
      [FunctionCode.WriteMultipleRegisters, ...span, ...counted(packWords(values))],
      5,
      options,
    );
  }

  /** The register becomes `(current & and) | (or & ~and)`. */
  async maskWriteRegister(
    address: number,
    register: number,
    and: number,
    or: number,
    options?: CallOptions,
  ): Promise<void> {
    await this.write(
      address,
      [FunctionCode.MaskWriteRegister, ...packWords([register, and, or])],
      7,
      options,
    );
  }

  /** The write is done first. */
  async readWriteRegisters(
    address: number,
    read: { start: number; count: number },
    write: { start: number; values: readonly number[] },
    options?: CallOptions,
  ): Promise<number[]> {
    const spans = [
      ...packSpan(read.start, read.count, Limit.ReadRegisters),
      ...packSpan(write.start, write.values.length, Limit.ReadWriteRegisters),
    ];
    const pdu = [FunctionCode.ReadWriteMultipleRegisters, ...spans, ...counted(packWords(write.values))];
    return unpackWords(await this.readCounted(address, pdu, read.count * 2, options));
  }

  async readExceptionStatus(address: number, options?: CallOptions): Promise<number> {
    return (
      await this.ask(address, [FunctionCode.ReadExceptionStatus], (pdu) => pdu.length === 2, options)
    )[1];
  }

  /** Function 8. Returns the reply's words; none for a broadcast or for listen-only, which get no reply. */
  async diagnostics(
    address: number,
    subFunction: number,
    data: readonly number[] = [0],
    options?: CallOptions,
  ): Promise<number[]> {
    const request = [FunctionCode.Diagnostics, ...packWords([subFunction, ...data])];
    if (address === Address.Broadcast || subFunction === Diagnostic.ForceListenOnly) {
      await this.send(address, Uint8Array.from(request), options);
      return [];
    }
    const reply = await this.ask(
      address,
      request,
      (pdu) => pdu.length >= 5 && startsWith(pdu, request.slice(0, 3)),
      options,
    );
    return unpackWords(reply.subarray(3));
  }

  async getEventCounter(address: number, options?: CallOptions): Promise<EventCounter> {
    const reply = await this.ask(
      address,
      [FunctionCode.GetCommEventCounter],
      (pdu) => pdu.length === 5,
      options,
    );
    const [status, eventCount] = unpackWords(reply.subarray(1));
    return { busy: status !== 0, eventCount };
  }

  async getEventLog(address: number, options?: CallOptions): Promise<EventLog> {
    const reply = await this.ask(address, [FunctionCode.GetCommEventLog], (pdu) => pdu.length >= 8, options);
    const [status, eventCount, messageCount] = unpackWords(reply.subarray(2, 8));
    return { busy: status !== 0, eventCount, messageCount, events: [...reply.subarray(8)] };
  }

  /** Function 17. What the bytes mean is up to the device. */
  async reportServerId(address: number, options?: CallOptions): Promise<Uint8Array> {
    return (
      await this.ask(address, [FunctionCode.ReportServerId], (pdu) => pdu.length >= 2, options)
    ).subarray(2);
  }

  async readFileRecords(
    address: number,
    spans: readonly (FileSpan & { count: number })[],
    options?: CallOptions,
  ): Promise<number[][]> {
    const size = checkRange(
      "the size of the reply",
      spans.reduce((sum, { count }) => sum + 2 + 2 * count, 0),
      4,
      251,
    );
    const parts = spans.flatMap(({ file, record, count }) => [
      FILE_REFERENCE,
      ...packWords([file, record, count]),
    ]);
    const data = await this.readCounted(
      address,
      [FunctionCode.ReadFileRecord, ...counted(parts)],
      size,
      options,
    );
    let end = 0;
    return spans.map(({ count }) => unpackWords(data.subarray(end + 2, (end += 2 + 2 * count))));
  }

  async writeFileRecords(
    address: number,
    spans: readonly (FileSpan & { values: readonly number[] })[],
    options?: CallOptions,
  ): Promise<void> {
    const parts = spans.flatMap(({ file, record, values }) => [
      FILE_REFERENCE,
      ...packWords([file, record, values.length, ...values]),
    ]);
    await this.write(address, [FunctionCode.WriteFileRecord, ...counted(parts)], parts.length + 2, options);
  }

  async readFifoQueue(address: number, pointer: number, options?: CallOptions): Promise<number[]> {
    const fits = (pdu: Uint8Array): boolean => pdu.length === 5 + 2 * pdu[4];
    const reply = await this.ask(
      address,
      [FunctionCode.ReadFifoQueue, ...packWords([pointer])],
      fits,
      options,
    );
    return unpackWords(reply.subarray(5));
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
    const reply = await this.ask(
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

  private ask(
    address: number,
    pdu: number[],
    accept: (pdu: Uint8Array) => boolean,
    options?: CallOptions,
  ): Promise<Uint8Array> {
    return this.request(address, Uint8Array.from(pdu), { ...options, accept });
  }

  private async readCounted(
    address: number,
    request: number[],
    size: number,
    options?: CallOptions,
  ): Promise<Uint8Array> {
    return (
      await this.ask(address, request, (pdu) => pdu[1] === size && pdu.length === size + 2, options)
    ).subarray(2);
  }

  private async readBits(
    code: number,
    address: number,
    start: number,
    count: number,
    options?: CallOptions,
  ): Promise<boolean[]> {
    const request = [code, ...packSpan(start, count, Limit.ReadBits)];
    return unpackBits(await this.readCounted(address, request, Math.ceil(count / 8), options), count);
  }

  private async readRegisters(
    code: number,
    address: number,
    start: number,
    count: number,
    options?: CallOptions,
  ): Promise<number[]> {
    return unpackWords(
      await this.readCounted(
        address,
        [code, ...packSpan(start, count, Limit.ReadRegisters)],
        count * 2,
        options,
      ),
    );
  }

  /** The reply must be the first `repeated` bytes of the request. */
  private async write(
    address: number,
    request: number[],
    repeated: number,
    options?: CallOptions,
  ): Promise<void> {
    if (address === Address.Broadcast) return this.broadcast(Uint8Array.from(request), options);
    await this.ask(address, request, (pdu) => pdu.length === repeated && startsWith(request, pdu), options);
  }
}
