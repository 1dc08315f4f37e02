// The kernel on an Espruino that cannot run Thumb code: the portable one, with registers moved by built-ins and
// the CRC taken a word at a time.
/* eslint-disable multidrop/no-allocation -- views, which the engine frees at once */
import type { Crc } from "../../lib/crc/crc.js";
import { BufferSize, type Kernel } from "../../lib/kernel/kernel.js";
import { createPortableKernel } from "../../lib/kernel/portable.js";
import { createModbusCrcByWord } from "./crc-words.js";

export function createEspruinoKernel(crc: Crc): Kernel {
  const kernel = createPortableKernel(createModbusCrcByWord(crc));
  const { request, reply } = kernel;
  const scratch = new ArrayBuffer(BufferSize.Reply);

  /** Reversing the bytes and then the words swaps the bytes of each word. */
  function swapped(source: ArrayBufferLike, at: number, count: number): Uint8Array {
    const bytes = new Uint8Array(scratch, 0, 2 * count);
    bytes.set(new Uint8Array(source, at, 2 * count));
    bytes.reverse();
    new Uint16Array(scratch, 0, count).reverse();
    return bytes;
  }

  kernel.createRegisters = function (size) {
    const data = new Uint16Array(size);
    const bytes = new Uint8Array(data.buffer);
    return {
      data,
      read: (index, count, at) => reply.set(swapped(data.buffer, 2 * index, count), at),
      write: (index, count, at) => bytes.set(swapped(request.buffer, at, count), 2 * index),
    };
  };
  return kernel;
}
