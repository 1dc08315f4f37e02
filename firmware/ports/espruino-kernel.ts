// The kernel on an Espruino that cannot run Thumb code: the portable one, with registers moved by built-ins and
// the CRC taken a word at a time.
/* eslint-disable multidrop/no-allocation -- views, which the engine frees at once */
import type { Crc } from "../../lib/crc/crc.js";
import type { Kernel } from "../../lib/kernel/kernel.js";
import { createPortableKernel } from "../../lib/kernel/portable.js";
import { createModbusCrcByWord } from "./crc-words.js";

export function createEspruinoKernel(crc: Crc): Kernel {
  const kernel = createPortableKernel(createModbusCrcByWord(crc));
  const { request, reply } = kernel;

  // `mapInPlace` cuts its input into items of this many bits, the highest first.
  kernel.createRegisters = function (size) {
    const data = new Uint16Array(size);
    return {
      data,
      read(index, count, at) {
        E.mapInPlace(
          new Uint16Array(data.buffer, 2 * index, count),
          new Uint8Array(reply.buffer, at),
          undefined,
          8,
        );
      },
      write(index, count, at) {
        E.mapInPlace(
          new Uint8Array(request.buffer, at),
          new Uint16Array(data.buffer, 2 * index, count),
          undefined,
          16,
        );
      },
    };
  };
  return kernel;
}
