import { type Dialogue, RefusalError } from "../../../protocols/dialogue.js";
import {
  Control,
  decodeFrame,
  encodeFrame,
  type LinkFrame,
  measureFrame,
  Request,
  REQUESTS,
  Response,
  RESPONSES,
} from "./ft12.js";

const FAULTS: readonly number[] = [Response.Busy, Response.NotWorking, Response.NotImplemented];

/** The primary station's end of an unbalanced link to one device. */
export class PrimaryLink {
  /** The frame-count bit of the next counted request. Undefined while the link needs a reset. */
  private frameCount: boolean | undefined;
  /** The control field of the last response, with its ACD and DFC. */
  private status = 0;

  constructor(
    private readonly dialogue: Dialogue,
    private readonly address: number,
    private readonly addressSize: number,
  ) {}

  /** Sends an ASDU, to be acknowledged. */
  async send(asdu: Uint8Array, signal?: AbortSignal): Promise<void> {
    await this.open(signal);
    if (this.status & Control.Full) await this.exchange(Request.Status, [Response.Status], signal);
    if (this.status & Control.Full)
      throw new RefusalError(`node ${this.address} can take no more commands for now`, Response.Busy);
    await this.counted(Request.SendConfirmed, [Response.Ack], signal, asdu);
  }

  /** Asks for class 1 data if the device has said that it has some, and else for class 2. */
  async poll(signal?: AbortSignal): Promise<Uint8Array | undefined> {
    await this.open(signal);
    const request = this.status & Control.AccessDemand ? Request.Class1 : Request.Class2;
    return (await this.counted(request, [Response.Data, Response.NoData], signal)).asdu;
  }

  private async open(signal?: AbortSignal): Promise<void> {
    if (this.frameCount !== undefined) return;
    await this.exchange(Request.Status, [Response.Status], signal);
    await this.exchange(Request.ResetLink, [Response.Ack], signal);
    this.frameCount = true;
  }

  /** A retry keeps its frame-count bit, so that the device repeats its response and does nothing twice. */
  private async counted(
    request: Request,
    expected: Response[],
    signal?: AbortSignal,
    asdu?: Uint8Array,
  ): Promise<LinkFrame> {
    const bit = this.frameCount;
    // After a failure nobody knows which bit the device expects.
    this.frameCount = undefined;
    const control = request | Control.FrameCountValid | (bit ? Control.FrameCount : 0);
    const response = await this.exchange(control, expected, signal, asdu);
    this.frameCount = !bit;
    return response;
  }

  private async exchange(
    control: number,
    expected: Response[],
    signal?: AbortSignal,
    asdu?: Uint8Array,
  ): Promise<LinkFrame> {
    const { address, addressSize } = this;
    const isResponse = (frame: LinkFrame): boolean =>
      frame.address === address &&
      !(frame.control & Control.Primary) &&
      [...expected, ...FAULTS].includes(frame.control & Control.FunctionMask);
    const response = await this.dialogue.ask({
      device: `node ${address}`,
      request: encodeFrame({ control: control | Control.Primary, address, asdu }, addressSize),
      measure: (bytes) => measureFrame(bytes, addressSize),
      read(bytes, isAlone) {
        const frame = decodeFrame(bytes, addressSize);
        // E5 has no checksum, and is as likely a byte of a damaged frame.
        const isSingle = frame.address === undefined && isAlone && !expected.includes(Response.Status);
        return isSingle || isResponse(frame) ? frame : undefined;
      },
      signal,
    });
    this.status = response.control;
    const code = response.control & Control.FunctionMask;
    if (!FAULTS.includes(code)) return response;
    const name = REQUESTS[control & Control.FunctionMask];
    throw new RefusalError(`node ${address} answered "${name}" with "${RESPONSES[code]}"`, code);
  }
}
