// Seeded mixed and damaged traffic against one slave, with the properties that must hold throughout.
import * as assert from "uvu/assert";
import { seededRandom } from "../../host/sim/random.js";
import * as lib from "../../lib/index.js";
import { bytes, hex, withCrc } from "./bytes.js";
import { createRig } from "./rig.js";

const PDUS = [
  "01 0003 0011",
  "03 0000 007D",
  "05 0001 FF00",
  "06 0002 1234",
  "0F 0000 0009 02 FF01",
  "10 0001 0002 04 0001 0002",
  "16 0001 00FF 1200",
  "17 0000 0002 0004 0001 02 7777",
  "08 000B 0000",
  "0C",
  "11",
  "18 0040",
  "14 07 06 0001 0000 0004",
  "15 09 06 0001 0002 0001 ABCD",
  "2B 0E 03 00",
].map(bytes);

export function soak(frames, seed) {
  const random = seededRandom(seed);
  const pick = (count) => Math.floor(random() * count);
  const modules = [
    lib.installMaskWrite,
    lib.installReadWrite,
    lib.installFifo,
    lib.installServerId,
    lib.installIdentification,
    lib.createFiles([{ number: 1, records: 8 }]),
    lib.installDiagnostics,
  ];
  const rig = createRig({
    coils: 32,
    holdingRegisters: 128,
    inputRegisters: 1,
    modules,
    start: (node) => (node.input[0] = 0xbeef),
  });
  const [probe, probeReply] = [withCrc("01 04 0000 0001"), hex(withCrc("01 04 02 BEEF"))];
  const state = () => hex([...rig.node.holding, ...rig.slave.tables[0].store.data]);
  const totals = { frames, answered: 0, damaged: 0 };

  for (let count = 0; count < frames; count++) {
    const body = [[1, 1, 0, 2][pick(4)], ...PDUS[pick(PDUS.length)]];
    // Listen-only mode would rightly silence the probe, so function 8 keeps its sub-function.
    if (pick(3) === 0 && body[1] !== 8 && body.length > 2) body[2 + pick(body.length - 2)] = pick(256);
    let frame = withCrc(body);
    const isDamaged = pick(3) === 0;
    if (isDamaged && pick(2)) frame[1 + pick(frame.length - 1)] ^= 1 << pick(8);
    else if (isDamaged) frame = Uint8Array.from({ length: 1 + pick(600) }, () => pick(256));

    const before = isDamaged || body[0] === 2 ? state() : undefined;
    const cut = pick(frame.length);
    const reply = rig.ask(...[frame.subarray(0, cut), frame.subarray(cut)].filter((chunk) => chunk.length));
    const context = `frame ${count} of seed ${seed}: ${hex(frame)}`;
    if (before) assert.is(state(), before, context);
    if (!isDamaged) assert.is(reply !== "", body[0] === 1, context);
    if (reply) assert.is(hex(withCrc(bytes(reply).subarray(0, -2))), reply, context);
    assert.is(rig.ask(probe), probeReply, context);
    totals.answered += reply ? 1 : 0;
    totals.damaged += isDamaged ? 1 : 0;
  }
  assert.equal(rig.errors, []);
  return totals;
}
