import { FunctionCode } from "../../../../lib/modbus/protocol.js";
import { hasGoodCrc } from "../../../bus/frames/crc.js";
import { Message } from "../torque/messages.js";
import type { VirtualClock } from "../../../base/time/virtual-clock.js";
import type { Responder } from "../../protocols/station.js";
import { DEFAULT_RIG, type Rig, takeSamples } from "../torque/rig.js";
import { SAMPLE_RATE } from "../torque/samples.js";
import {
  BufferType,
  CHECKSUM_EXCEPTION,
  encodeBuffer,
  FIRST_VERSION_WITH_FLOATS,
  hasFunction,
  measureRequest,
  type Model,
  seal,
  type StreamBuffer,
  swapWords,
  unseal,
} from "./frames.js";
import { Flag } from "./registers.js";
import { T4xRegisters } from "./stand-in-registers.js";

/** In fixed point without averaging. So many let a T42's whole stream through at 115200 8N1. */
const SAMPLES_PER_BUFFER = 120;
const SPEED_PERIOD_SECONDS = 0.25;
/** It drops a buffer that would wait longer than this for the line. */
const LONGEST_BACKLOG_MS = 100;

/** Behaves as a T42 or T45 decoder. */
export class T4xStandIn implements Responder {
  readonly registers: T4xRegisters;
  /** A simulated line has no RTS, so even a T42 hears commands while it streams. */
  readonly duplex = true;
  station: Responder["station"];
  private cancelBuffer: (() => void) | undefined;
  private bufferNumber = 0;
  private speedSentAt = -Infinity;
  private temperatureSent: number | undefined;

  constructor(
    private readonly model: Model,
    private readonly clock: Pick<VirtualClock, "now" | "at">,
    rig: Rig = DEFAULT_RIG,
  ) {
    this.registers = new T4xRegisters(clock, rig);
  }

  readonly measure = (bytes: Uint8Array): number => measureRequest(this.model, bytes);

  answer(frame: Uint8Array): Uint8Array {
    return seal(this.model, swapWords(this.serve(swapWords(unseal(this.model, frame), false)), true));
  }

  answerDamaged(bytes: Uint8Array): Uint8Array | undefined {
    const { model } = this;
    const [code] = bytes;
    if (!model.crc || hasGoodCrc(bytes)) return hasFunction(code) ? undefined : this.answer(bytes);
    return hasFunction(code)
      ? seal(model, Uint8Array.of(code | FunctionCode.ExceptionFlag, CHECKSUM_EXCEPTION))
      : undefined;
  }

  /** Takes and returns a PDU in the byte order of Modbus. */
  serve(pdu: Uint8Array): Uint8Array {
    const { registers } = this;
    const reply = registers.serve(pdu);
    if (!registers.has(Flag.Measuring) || !registers.has(Flag.Streaming)) {
      this.cancelBuffer?.();
      this.cancelBuffer = this.temperatureSent = undefined;
    } else if (!this.cancelBuffer) this.fillBuffer(registers.now);
    return reply;
  }

  private fillBuffer(start: number): void {
    const { registers } = this;
    const { averaging, rig } = registers;
    const isFloat = registers.has(Flag.Float) && registers.version >= FIRST_VERSION_WITH_FLOATS;
    const count = Math.ceil(SAMPLES_PER_BUFFER / 2 / averaging) * (isFloat ? 1 : 2);
    const end = start + (count * averaging) / SAMPLE_RATE;
    this.cancelBuffer = this.clock.at(end * 1000, () => {
      const samples = takeSamples(rig, end, count, averaging);
      const values = isFloat ? samples : samples.map((value) => registers.mantissaOf(value));
      const ticks = registers.ticksAt(end);
      const number = this.bufferNumber++ & 0xff;
      if ((this.station?.backlogMs ?? 0) > LONGEST_BACKLOG_MS) registers.post(Message.BufferLost);
      else this.send({ type: BufferType.Samples, ticks, number, isFloat, values }, ...this.news(end, ticks));
      this.fillBuffer(end);
    });
  }

  private news(now: number, ticks: number): StreamBuffer[] {
    const { rig, messages } = this.registers;
    const news: StreamBuffer[] = [];
    if (rig.sensor.teeth > 0 && now >= this.speedSentAt + SPEED_PERIOD_SECONDS) {
      this.speedSentAt = now;
      news.push({ type: BufferType.Speed, ticks, value: rig.speed(now) });
    }
    if (rig.temperature(now) !== this.temperatureSent)
      news.push({
        type: BufferType.Temperature,
        ticks,
        value: (this.temperatureSent = rig.temperature(now)),
      });
    if (messages.length > 0) news.push({ type: BufferType.Messages, ticks, codes: messages.splice(0) });
    return news;
  }

  private send(...buffers: StreamBuffer[]): void {
    for (const buffer of buffers) this.station?.send(seal(this.model, encodeBuffer(buffer)));
  }
}
