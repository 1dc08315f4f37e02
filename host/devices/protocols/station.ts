// A stand-in's end of a simulated bus: the nodes' own RTU receiver, with silence to end each frame.
import {
  createModbusCrcByByte,
  createPortableKernel,
  createRtuLink,
  createSlave,
  LineEvent,
  type Link,
  Shape,
} from "../../../lib/index.js";
import { FrameSize } from "../../../lib/modbus/protocol.js";
import { frameGapMs } from "../../../lib/modbus/timing.js";
import type { Measure } from "../../bus/frames/framing.js";
import type { Bus, Station } from "../../sim/bus.js";
import type { Faults } from "../../sim/faults.js";
import { characterMs, type LineSettings } from "../../bus/transport/line.js";

/** A device of any protocol: frame in, frame out, both as they are on the wire. */
export interface Responder {
  /** Measures a request. */
  measure: Measure;
  /** Is given every request that is heard, whatever its address. */
  answer(frame: Uint8Array): Uint8Array | undefined;
  /** Is given what silence ended and is no request, less any leading 00. */
  answerDamaged?(bytes: Uint8Array): Uint8Array | undefined;
  /** The silence before a reply, where the protocol wants more than t3.5. */
  gapCharacters?: number;
  /** The baud rate that it has been told to use, from the end of its reply. */
  baud?: number;
  /** Is set by the station, for a device that also sends unasked. */
  station?: Pick<ResponderStation, "send" | "backlogMs">;
  /** See `Station.duplex`. */
  readonly duplex?: boolean;
}

export class ResponderStation implements Station {
  readonly duplex: boolean;
  private link: Link;
  private cancelTimer: (() => void) | undefined;
  private sendsUntil = -Infinity;

  constructor(
    private readonly bus: Bus,
    readonly name: string,
    public line: LineSettings,
    private readonly responder: Responder,
    public faults?: Faults,
  ) {
    this.duplex = responder.duplex ?? false;
    this.link = this.createLink();
    responder.station = this;
    bus.attach(this);
  }

  receive(byte: number): void {
    // On a half-duplex line the receiver is off while the driver is on.
    if (this.duplex || this.bus.clock.now() > this.sendsUntil + 1e-6) this.link.receive(Uint8Array.of(byte));
  }

  /** How long what it has sent so far still occupies the wire. */
  get backlogMs(): number {
    return Math.max(0, this.sendsUntil - this.bus.clock.now());
  }

  send(bytes: Uint8Array, delayMs = 0): void {
    this.sendsUntil = this.bus.transmit(this, bytes, this.bus.clock.now() + delayMs);
  }

  private serve(heard: Uint8Array): void {
    const { responder, line } = this;
    const length = responder.measure(heard);
    // A driver that switches off makes a stray 00 or FF.
    const isRequest = length > 0 && heard.subarray(length).every((byte) => byte % 0xff === 0);
    const reply = isRequest ? responder.answer(heard.subarray(0, length)) : responder.answerDamaged?.(heard);
    const { baud = line.baud, gapCharacters = 0 } = responder;
    if (reply) this.send(reply, Math.max(0, gapCharacters * characterMs(line) - frameGapMs(line.baud)));
    if (baud === line.baud) return;
    this.bus.clock.at(this.sendsUntil, () => {
      this.line = { ...line, baud };
      this.link = this.createLink();
    });
  }

  /** The receiver is given no reply to send, since it would append a CRC, which not every protocol has. */
  private createLink(): Link {
    const { clock } = this.bus;
    const kernel = createPortableKernel(createModbusCrcByByte());
    const slave = createSlave(kernel, 0);
    for (const shapes of [slave.requestShapes, slave.replyShapes])
      for (const code of Object.keys(shapes)) shapes[Number(code)] = Shape.Unknown;
    slave.serve = (length) => {
      this.serve(slave.request.slice(0, length + FrameSize.Crc));
      return 0;
    };
    slave.observe = (event, length) => {
      if (event !== LineEvent.Overrun) this.serve(slave.request.slice(0, length));
    };
    const arm = (ms: number): void => {
      this.cancelTimer?.();
      this.cancelTimer = clock.at(clock.now() + ms, () => this.link.expire());
    };
    return createRtuLink(
      slave,
      kernel,
      { arm, send() {} },
      { baud: this.line.baud, silenceMs: 0, echoes: false },
    );
  }
}
