// Stands in for the Thumb kernels with their portable twins, which the tests hold to the same results.
import { SHA256 } from "@noble/hashes/sha2";
import { FRAMES_CODE, FramesEntry, Sha256Entry } from "../../../firmware/kernels/machine-code.js";
import { createModbusCrcByByte } from "../../../lib/crc/modbus.js";
import { BufferSize } from "../../../lib/kernel/kernel.js";
import { createBitStore, createPortableKernel, createRegisterStore } from "../../../lib/kernel/portable.js";
import { crc32 } from "../../app-image/image.js";
import type { Machine } from "../machine.js";
import { toBytes, toText } from "./values.js";

type Routine = (...values: never[]) => unknown;

const crc = createModbusCrcByByte();
const FRAMES_TEXT = atob(FRAMES_CODE);

/** Reaches one step of the library's SHA-256. */
class Compressor extends SHA256 {
  run(state: Int32Array, block: DataView): void {
    this.set(...([...state] as Parameters<Compressor["set"]>));
    this.process(block, 0);
    state.set(this.get());
  }
}

function frameRoutines(machine: Machine, workspace: ArrayBuffer): Record<number, Routine> {
  const reply = new Uint8Array(workspace, FramesEntry.End + 4, BufferSize.Reply);
  const request = new Uint8Array(workspace, reply.byteOffset + reply.length, BufferSize.Request);
  const shapes = (table: number): Uint16Array =>
    new Uint16Array(
      workspace,
      request.byteOffset + request.length + table * 2 * BufferSize.Shapes,
      BufferSize.Shapes,
    );
  const kernel = createPortableKernel(crc, request, reply, shapes(0), shapes(1));
  const copying =
    (isBits: boolean, direction: "read" | "write") =>
    (flat: ArrayBuffer, index: number, count: number, at: number): void => {
      const store = isBits
        ? createBitStore(new Uint8Array(flat), request, reply)
        : createRegisterStore(new Uint16Array(flat), request, reply);
      store[direction](index, count, at);
    };
  return {
    [FramesEntry.FindEnd]: kernel.findEnd,
    [FramesEntry.RequestCrc]: kernel.requestCrc,
    [FramesEntry.SealReply]: kernel.sealReply,
    [FramesEntry.ShiftRequest]: kernel.shiftRequest,
    [FramesEntry.Mirror]: kernel.mirror,
    [FramesEntry.ReadRegisters]: copying(false, "read"),
    [FramesEntry.WriteRegisters]: copying(false, "write"),
    [FramesEntry.ReadBits]: copying(true, "read"),
    [FramesEntry.WriteBits]: copying(true, "write"),
    [FramesEntry.Crc32](address: number, length: number) {
      machine.spend(length * machine.costs.crc32PerByte);
      return crc32(machine.readFlash(address, length)) | 0;
    },
  };
}

/** The part of `E` that the kernels use. A flat string is an `ArrayBuffer` here, since it must be writable. */
export function nativeApi(machine: Machine): object {
  return {
    toFlatString: ({ count }: { count: number }) => new ArrayBuffer(count),
    toArrayBuffer: (text: string | ArrayBuffer) => toBytes(text).buffer,
    getAddressOf: () => 0,
    nativeCall(entry: number, signature: string, flat: ArrayBuffer): Routine {
      if (signature === "void()") {
        machine.spend(machine.costs.sha256SetUp);
        return () => {
          machine.spend(64 * machine.costs.sha256PerByte);
          new Compressor().run(
            new Int32Array(flat, Sha256Entry.End, 8),
            new DataView(flat, flat.byteLength - 64),
          );
        };
      }
      if (toText(new Uint8Array(flat)).startsWith(FRAMES_TEXT)) return frameRoutines(machine, flat)[entry];
      throw new Error("the simulator has no model of this machine code");
    },
  };
}
