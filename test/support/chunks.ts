// An app that uses every path of a slave, and seeded traffic for it, to hold two builds of a resident to one behaviour.
import { buildImage, simulate } from "../../host/index.js";
import { seededRandom } from "../../host/sim/random.js";
import { range, scratchFile } from "./apps.js";
import { bytes, hex, withCrc } from "./bytes.js";

const rows = (table, first, last, rest) =>
  range(first, last).map((at) => `${table}${at},${table},${at},${rest}`);

const MAP = [
  "name,table,address,type,order,min,max,access",
  ...rows("holding", 0, 129, "uint16,,,,"),
  ...rows("holding", 130, 133, "int16,,-20000,300,"),
  ...rows("holding", 134, 134, "uint32,cdab,5,3000000000,"),
  ...rows("holding", 136, 136, "float32,,-1.5,1e20,"),
  ...rows("holding", 200, 202, "uint16,,,,r"),
  ...rows("coils", 0, 2009, "bool,,,,"),
  ...rows("input", 0, 124, "uint16,,,,"),
  ...rows("discrete", 3, 20, "bool,,,,"),
].join("\n");

/** Its coils have no hooks. Input register 0 sums up all that its hooks and its observer have been told. */
export function busyApp(options) {
  const source = `import { createFunction, defineApp, installDiagnostics } from "multidrop";
    import map from ${JSON.stringify(`map:${scratchFile("map.csv", MAP)}`)};
    export default defineApp({ name: "busy", version: "1.0.0", map,
      modules: [installDiagnostics, createFunction({ code: 0x63, serve: (request, length) => (length > 3 ? -7 : length) })],
      start({ slave, input }) {
        const note = (a, b) => { input[0] = 31 * input[0] + a + 7 * b; };
        const { observe, serve, tables } = slave;
        const check = tables[2].beforeWrite;
        slave.observe = (event, length) => (note(event, event < 2 ? length : 0), observe(event, length));
        slave.serve = (length) => { if (slave.request[1] === 0x64) throw new Error("wrapper"); return serve(length); };
        tables[3].beforeRead = (address, count) => { note(address, count); if (address === 2) throw new Error("hook"); };
        tables[2].beforeWrite = (address, count, at) => { if (address === 2) throw 1; return address === 3 ? 6 : check(address, count, at); };
        tables[2].afterWrite = note;
      } });`;
  return buildImage(scratchFile("app.js", source), options);
}

/** A frame as it is on the wire. */
export function encode(body, mode) {
  if (mode === "rtu") return Buffer.from(withCrc(body));
  const lrc = -body.reduce((sum, byte) => sum + byte, 0) & 0xff;
  return Buffer.from(
    `:${Buffer.from([...body, lrc])
      .toString("hex")
      .toUpperCase()}\r\n`,
  );
}

export function createDice(seed) {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  return {
    below,
    pick: (...choices) => choices[below(choices.length)],
    noise: (length) => Array.from({ length }, () => below(256)),
  };
}

function requestOf({ below, pick, noise }) {
  const word = (value) => [value >> 8, value & 0xff];
  const code = pick(1, 2, 2, 3, 4, 5, 6, 15, 16, 16, 22, 23, 8, 0x63, 0x64, 0x83, below(256));
  const isPlain = below(2);
  const address = word(
    isPlain
      ? 2 + below(4)
      : pick(0, below(120), 128 + below(12), 128 + below(12), 199 + below(4), below(2100), 0xffff),
  );
  const count = isPlain
    ? 1 + below(9)
    : pick(0, 1, 2, 2, 4, 123, 124, 125, 126, 1968, 1969, 2000, 2001, below(130));
  const counted = (size) => [pick(size, size, size, size + 1) & 0xff, ...noise(Math.min(size, 247))];
  const data = {
    5: pick([0xff, 0], [0, 0], noise(2)),
    6: noise(2),
    15: [...word(count), ...counted(Math.ceil(count / 8))],
    16: [...word(count), ...counted(2 * count)],
    22: noise(4),
    23: [...word(1 + below(5)), ...word(below(140)), ...word(count), ...counted(2 * count)],
    0x63: noise(below(4)),
  }[code];
  const head = [pick(1, 1, 1, 1, 1, 0, 2), code];
  return code === 8 ? [...head, 0, 11 + below(8), 0, 0] : [...head, ...address, ...(data ?? word(count))];
}

/** Bursts of chunks, each to be followed by silence: requests, whole, cut or damaged, among strays and noise. */
export function bursts(seed, count, mode, largestChunk = 700) {
  const dice = createDice(seed);
  const { below, pick, noise } = dice;
  const burst = () => {
    const pieces = Array.from({ length: pick(1, 1, 1, 2, 3) }, () => {
      const frame = encode(requestOf(dice), mode);
      const harm = below(16);
      if (harm === 0) frame[below(frame.length)] ^= 1 << below(8);
      if (harm === 1) return frame.subarray(0, 1 + below(frame.length));
      if (harm === 2) return Buffer.from(pick([0, ...frame], [0xff, 0, ...frame], [...frame, 0xff]));
      return harm === 3 ? Buffer.from(noise(1 + below(600))) : frame;
    });
    const stream = Buffer.concat(pieces);
    const chunks = [];
    for (let at = 0; at < stream.length; at += chunks.at(-1).length)
      chunks.push(Uint8Array.from(stream.subarray(at, at + 1 + below(pick(8, 63, largestChunk)))));
    return chunks;
  };
  return [...Array.from({ length: count }, burst), [encode([...bytes("01 04 0000 0001")], mode)]];
}

/** A simulated node that is handed chunks as its engine would, whatever time that takes it. `ask` returns its replies. */
export async function createChunkedNode(options) {
  const sim = await simulate({ addresses: [1], onAppError() {}, ...options });
  const node = sim.node(1);
  let replies = [];
  sim.bus.onTransmission = ({ bytes }) => void replies.push(hex(bytes));
  function ask(chunks, pauseMs = 4000) {
    const { machine } = node;
    replies = [];
    for (const chunk of chunks) machine.loop.run(() => machine.onData(chunk));
    sim.advance(pauseMs);
    return replies.join(" | ");
  }
  return { sim, node, ask };
}
