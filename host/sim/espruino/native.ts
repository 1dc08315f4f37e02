// Stands in for the Thumb kernels with their portable twins, which the tests hold to the same results.
import { SHA256 } from "@noble/hashes/sha2";
import {
  FRAMES_CODE,
  FramesEntry,
  Sha256Entry,
  TRANSMIT_CODE,
  UPDATE_CODE,
  UpdateEntry,
} from "../../../firmware/kernels/machine-code.js";
import { TransmitSpaceAt, UpdateSpaceAt, WorkspaceAt } from "../../../firmware/kernels/workspace.js";
import { createModbusCrcByByte } from "../../../lib/crc/modbus.js";
import { BufferSize, Field } from "../../../lib/kernel/kernel.js";
import { createPortableKernel } from "../../../lib/kernel/portable.js";
import { createBitStore, createRegisterStore, createSpans } from "../../../lib/kernel/stores.js";
import { TransmitEndAt } from "../../../lib/resident/config.js";
import { createBlockMap } from "../../../lib/update/blocks.js";
import { crc32 } from "../../build/image/image.js";
import type { Machine } from "../machine.js";
import { toBytes, toText } from "./values.js";

type Routine = (...values: never[]) => unknown;

const crc = createModbusCrcByByte();
const FRAMES_TEXT = atob(FRAMES_CODE);
const TRANSMIT_TEXT = atob(TRANSMIT_CODE);
const UPDATE_TEXT = atob(UPDATE_CODE);

/** Reaches one step of the library's SHA-256. */
class Compressor extends SHA256 {
  run(state: Int32Array, block: DataView): void {
    this.set(...([...state] as Parameters<Compressor["set"]>));
    this.process(block, 0);
    state.set(this.get());
  }
}

function frameRoutines(workspace: ArrayBuffer): Record<number, Routine> {
  const request = new Uint8Array(workspace, WorkspaceAt.Request, BufferSize.Request);
  const reply = new Uint8Array(workspace, WorkspaceAt.Reply, BufferSize.Reply);
  const kernel = createPortableKernel(
    crc,
    request,
    reply,
    new Uint16Array(workspace, WorkspaceAt.RequestShapes, BufferSize.Shapes),
    new Uint16Array(workspace, WorkspaceAt.ReplyShapes, BufferSize.Shapes),
    new Uint16Array(workspace, WorkspaceAt.Fields, Field.Count),
  );
  const copying =
    (isBits: boolean, direction: "read" | "write") =>
    (flat: ArrayBuffer, index: number, count: number, at: number): void => {
      const store = isBits
        ? createBitStore(new Uint8Array(flat), request, reply)
        : createRegisterStore(new Uint16Array(flat), request, reply);
      store[direction](index, count, at);
    };
  return {
    [FramesEntry.Take]: kernel.take,
    [FramesEntry.OpenReply]: kernel.openReply,
    [FramesEntry.CloseReply]: kernel.closeReply,
    [FramesEntry.RequestCrc]: kernel.requestCrc,
    [FramesEntry.SealReply]: kernel.sealReply,
    [FramesEntry.Decode]: kernel.decode,
    [FramesEntry.Mirror]: kernel.mirror,
    [FramesEntry.ReadRegisters]: copying(false, "read"),
    [FramesEntry.WriteRegisters]: copying(false, "write"),
    [FramesEntry.ReadBits]: copying(true, "read"),
    [FramesEntry.WriteBits]: copying(true, "write"),
    [FramesEntry.Locate]: (flat: ArrayBuffer, address: number, count: number) =>
      createSpans(new Int32Array(flat, 0, 3 * Math.floor(flat.byteLength / 12)))(address, count),
  };
}

function updateRoutines(machine: Machine, space: ArrayBuffer): Record<number, Routine> {
  const missing = new Uint8Array(space, UpdateSpaceAt.Missing);
  return {
    [UpdateEntry.FindBlock]: (workspace: ArrayBuffer, length: number, id: number, total: number) =>
      createBlockMap(new Uint8Array(workspace, WorkspaceAt.Request), missing).findBlock(length, id, total),
    [UpdateEntry.Crc32](address: number, length: number) {
      machine.spend(length * machine.costs.crc32PerByte);
      return crc32(machine.readFlash(address, length)) | 0;
    },
  };
}

function transmitRoutine(machine: Machine, space: ArrayBuffer): Routine {
  const end = new Uint32Array(space, TransmitSpaceAt.TransmitEnd);
  const { node, loop, board } = machine;
  return (uart: { write(frame: unknown): void }, _pin: unknown, frame: Uint8Array, characterUs: number) => {
    node.bus.setDriver(node, true, loop.time);
    uart.write(frame);
    machine.flush();
    if (end[TransmitEndAt.Register]) machine.drain(0);
    else loop.spend((Math.floor(characterUs + 1) * end[TransmitEndAt.Cycles]) / board.clockMHz / 1000);
    node.bus.setDriver(node, false, loop.time);
  };
}

/** The part of `E` that the kernels use. A flat string is an `ArrayBuffer` here, since it must be writable. */
export function nativeApi(machine: Machine): object {
  return {
    toFlatString: (from: { count: number } | Uint8Array) =>
      "count" in from ? new ArrayBuffer(from.count) : from,
    toArrayBuffer: (text: string | ArrayBuffer) => toBytes(text).buffer,
    getAddressOf: () => 0,
    nativeCall(entry: number, signature: string, flat: ArrayBuffer): Routine {
      // The engine's own function that locks a variable. Nothing moves here.
      if (signature === "void(JsVar)") return () => undefined;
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
      const code = toText(new Uint8Array(flat));
      if (code.startsWith(FRAMES_TEXT)) return frameRoutines(flat)[entry];
      if (code.startsWith(TRANSMIT_TEXT)) return transmitRoutine(machine, flat);
      if (code.startsWith(UPDATE_TEXT)) return updateRoutines(machine, flat)[entry];
      throw new Error("the simulator has no model of this machine code");
    },
  };
}
