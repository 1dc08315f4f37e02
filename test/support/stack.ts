// How much stack the resident takes on ARM Espruino. QEMU's board has far more than the smallest real one, so the
// stack is painted, and what is left of the paint is looked at afterwards.
import { buildImage } from "../../host/index.js";
import { appSource, scratchFile } from "./apps.js";
import { withCrc } from "./bytes.js";
import { qemuInstallation, runOnQemu } from "./qemu.js";

/** Of the MDBT42Q's 7,712 bytes, the parser lets code use this many. */
export const SMALLEST_STACK = 7200;

const PAINTED = 12_000;
/** SUBS r1, r0, r1; then MOV r3, sp; STM r1!, {r2} until r1 reaches r3; BX lr. */
const PAINT = String.raw`\x41\x1a\x6b\x46\x04\xc1\x99\x42\xfc\xd3\x70\x47`;
/** SUBS r1, r0, r1; then LDM r1!, {r3} until r3 is not r2; SUBS r0, r0, r1; ADDS r0, #4; BX lr. */
const DEPTH = String.raw`\x41\x1a\x08\xc9\x93\x42\xfc\xd0\x40\x1a\x04\x30\x70\x47`;

/** The vector table starts with the top of the stack. */
const TOOLS = `var top=peek32(0x08000000),
  paint=E.nativeCall(1,"void(int,int,int)","${PAINT}").bind(0,top,${PAINTED},0x5a5a5a5a),
  depth=E.nativeCall(1,"int(int,int,int)","${DEPTH}").bind(0,top,${PAINTED},0x5a5a5a5a);`;

/** An app whose hook for holding registers makes `calls` nested calls, and whose hook for input registers throws. */
function appWith(calls, options) {
  const chain = Array.from(
    { length: calls },
    (_, index) => `global.f${index} = function () { return ${index + 1 < calls ? `f${index + 1}()` : 0}; };`,
  );
  const hooks = `beforeRead(node, table) {
    if (table === "input") throw new Error("no");
    return ${calls ? "f0()" : 0};
  },`;
  const source = appSource("1.0.0", 1, chain.join("")).replace("start(node)", `${hooks}start(node)`);
  return buildImage(scratchFile("app.js", source), options);
}

/** The most bytes in use during the start, and then while each of the named frames is served. */
export async function stackPeaks(frames, { calls = 0, writes: more = () => [], ...options } = {}) {
  const { bootCode, writes, plan } = await qemuInstallation({
    app: await appWith(calls, options),
    ...options,
  });
  const inputs = Object.values(frames).map((frame) => [...withCrc(frame)]);
  const code = `${TOOLS} var inputs=${JSON.stringify(inputs)}; global.load=function(){};
    function next() { say(depth()); if (!inputs.length) return done(); LoopbackA.inject(inputs.shift()); setTimeout(next,3000); paint(); }
    setTimeout(next,5000); paint(); ${bootCode}\n`;
  const peaks = await runOnQemu(code, [...writes, ...more(plan)]);
  return Object.fromEntries(["start", ...Object.keys(frames)].map((name, index) => [name, peaks[index]]));
}
