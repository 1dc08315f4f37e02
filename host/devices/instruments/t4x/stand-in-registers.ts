// The registers of a stand-in T42 or T45, served by the nodes' own slave.
import {
  createModbusCrcByByte,
  createPortableKernel,
  createSlave,
  defineApp,
  type Node,
  type TableName,
} from "../../../../lib/index.js";
import { Exception, FunctionCode } from "../../../../lib/modbus/protocol.js";
import { installReads, installWrites } from "../../../../lib/slave/functions.js";
import { Flag, Holding, Input, StateBit, T46, takesMessages } from "./registers.js";
import { join } from "../../../bus/frames/layout.js";
import { encodeValues } from "../../../bus/frames/values.js";
import { Message } from "../torque/messages.js";
import { decodeSensor, encodeSensor } from "../torque/sensor.js";
import type { Clock } from "../../../base/time/clock.js";
import { type Rig, takeSamples } from "../torque/rig.js";
import { wordsOfTime } from "./clock.js";
import { ADDRESS, FIRST_VERSION_WITH_FLOATS, hasFunction } from "./frames.js";

const LARGEST_MANTISSA = 0x7fff;

export class T4xRegisters {
  version = FIRST_VERSION_WITH_FLOATS;
  readonly messages: number[] = [];
  private readonly slave = createSlave(createPortableKernel(createModbusCrcByByte()), ADDRESS);
  private holding: Uint16Array = new Uint16Array();
  /** The power of ten of a value in fixed point, which shows the sensor's range in four digits. */
  private readonly exponent: number;
  /** Seconds that its clock is ahead of the simulation's. */
  private clockOffset = 0;

  constructor(
    private readonly clock: Pick<Clock, "now">,
    readonly rig: Rig,
  ) {
    this.exponent = Math.floor(Math.log10(decodeSensor(encodeSensor(rig.sensor)).range)) - 3;
    defineApp({
      name: "decoder",
      version: "1.0.0",
      coils: Flag.Count,
      holdingRegisters: Holding.Clock + 2,
      inputRegisters: Input.Version + 1,
      modules: [installReads, installWrites],
      start: (node) => void ((this.holding = node.holding)[Holding.Averaging] = 1),
      beforeRead: (node, table, address, count) => {
        if (table === "input") this.refreshInputs(node.input, takesMessages(address, count));
        else this.refreshTime();
      },
      beforeWrite: (node, table, address, count) => {
        this.refreshTime();
        const setsAveraging =
          table === "holding" && address <= Holding.Averaging && address + count > Holding.Averaging;
        return setsAveraging && node.proposed(Holding.Averaging) === 0 ? Exception.IllegalDataValue : 0;
      },
      afterWrite: (node, table, address, count) => this.follow(node, table, address, count),
    }).launch(this.slave);
  }

  get now(): number {
    return this.clock.now() / 1000;
  }

  get averaging(): number {
    return this.holding[Holding.Averaging];
  }

  has(flag: Flag): boolean {
    return ((this.holding[Holding.Flags] >> flag) & 1) === 1;
  }

  /** What its clock showed at a time of the simulation. */
  ticksAt(seconds: number): number {
    return Math.round((seconds + this.clockOffset) * T46.ClockHz) >>> 0;
  }

  mantissaOf(value: number, exponent = this.exponent): number {
    return Math.max(-LARGEST_MANTISSA, Math.min(LARGEST_MANTISSA, Math.round(value / 10 ** exponent)));
  }

  /** A full queue starts afresh. */
  post(code: number): void {
    if (this.messages.length === T46.QueueSize) this.messages.length = 0;
    this.messages.push(code);
  }

  /** Takes and returns a PDU in the byte order of Modbus. */
  serve(pdu: Uint8Array): Uint8Array {
    const { slave } = this;
    const [code] = pdu;
    if (!hasFunction(code))
      return Uint8Array.of(code | FunctionCode.ExceptionFlag, Exception.IllegalFunction);
    if (code === FunctionCode.ReportServerId) return join([code], encodeSensor(this.rig.sensor));
    const wasMeasuring = this.has(Flag.Measuring);
    slave.request.set(join([ADDRESS], pdu));
    const reply = slave.reply.slice(1, slave.serve(1 + pdu.length));
    if (!wasMeasuring && this.has(Flag.Measuring))
      [Message.SensorConnected, Message.RecordReceived].forEach((message) => this.post(message));
    return reply;
  }

  private refreshTime(): void {
    this.holding.set(wordsOfTime(this.now + this.clockOffset), Holding.Clock);
  }

  private refreshInputs(input: Uint16Array, emptiesQueue: boolean): void {
    const { rig, now, messages } = this;
    const speed = rig.speed(now);
    const words = (value: number, exponent: number): number[] =>
      this.has(Flag.Float)
        ? encodeValues([value], "float32", "cdab")
        : [this.mantissaOf(value, exponent), exponent];
    input.fill(0);
    input.set(words(takeSamples(rig, now, 1, this.averaging)[0], this.exponent), Input.Torque);
    input.set(words(speed, speed ? Math.floor(Math.log10(Math.abs(speed))) - 3 : 0), Input.Torque + 2);
    input[Input.Temperature] = this.mantissaOf(rig.temperature(now), -1);
    input[Input.State] = (1 << StateBit.Connected) | (1 << StateBit.RecordReceived);
    input[Input.MessageCount] = messages.length;
    input.set(emptiesQueue ? messages.splice(0) : [], Input.Messages);
    input[Input.Version] = this.version;
  }

  private follow(node: Node, table: TableName, address: number, count: number): void {
    const { holding } = this;
    if (table === "coils")
      holding[Holding.Flags] =
        (holding[Holding.Flags] & ~(1 << address)) | (node.get(table, address) << address);
    else if (address + count > Holding.Clock)
      this.clockOffset =
        (holding[Holding.Clock] + 0x10000 * holding[Holding.Clock + 1]) / T46.ClockHz - this.now;
  }
}
