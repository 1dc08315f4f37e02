// A slave written in C, for scale, under the same QEMU and clock. docs/performance.md says what its image must be.
import { readFileSync } from "node:fs";
import { withCrc } from "../support/bytes.js";
import { runOnQemu } from "../support/qemu.js";

const ADDRESS = 0x080dc000;
const CALLS = 20;

/** Each job has its name, its frame without the CRC, and the length of its reply. A call with no frame is subtracted. */
export async function cSlave(jobs) {
  const code = `var serve = E.nativeCall(${ADDRESS + 1}, "int(int,int,int,int)"), perSecond = calibrate();
    var memory = new Uint8Array(768), at = E.getAddressOf(memory, true);
    function time(length, expected) {
      var start = getTime();
      for (var call = 0; call < ${CALLS}; call++) if (serve(at, length, at + 256, at + 512) !== expected) throw "a wrong reply";
      return (getTime() - start) * perSecond / ${CALLS};
    }
    ${jobs.map(([, frame, reply]) => `memory.set([${[...withCrc(frame)]}]); say(time(${withCrc(frame).length}, ${reply}) - time(0, 0));`).join("")}
    done();`;
  const counts = await runOnQemu(code, [
    { address: ADDRESS, bytes: readFileSync(process.env.C_SLAVE_IMAGE) },
  ]);
  if (counts[0].error) throw new Error(counts[0].error);
  return Object.fromEntries(jobs.map(([name], index) => [name, Math.round(counts[index] / 100) * 100]));
}
