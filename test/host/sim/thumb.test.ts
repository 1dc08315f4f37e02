// Translated code against rp2040js's own core, on seeded random programs.
import { RP2040 } from "rp2040js";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../../host/sim/random.js";
import { ChipClock } from "../../../host/sim/rp2040/clock.js";
import { Code, Cpu } from "../../../host/sim/rp2040/cpu.js";
import { Memory } from "../../../host/sim/rp2040/memory.js";

const [START, SRAM] = [0x100, 0x20000000];
const BRANCH_TO_ITSELF = 0xe7fe;
const EDGES = [0, 1, 2, 31, 32, 33, 255, 256, 0x7fffffff, 0x80000000, 0xffffffff];

/** Each piece is whole instructions. r6 and r7 stay an aligned offset and address, so that no access faults. */
function randomPiece(below) {
  const [d, m] = [below(6), below(8)];
  const plain = () => 0x4000 | (below(16) << 6) | (m << 3) | d;
  const pieces = [
    [plain()],
    [(below(3) << 11) | (below(32) << 6) | (m << 3) | d],
    [0x1800 | (below(32) << 6) | (m << 3) | d],
    [0x2000 | (below(4) << 11) | (d << 8) | below(256)],
    // ADD, CMP and MOV with r8 to r12, and from any register.
    [0x4400 | (below(3) << 8) | (below(2) << 7) | (below(15) << 3) | below(5)],
    [0x4800 | (d << 8) | below(8)],
    [0x5000 | (below(8) << 9) | (6 << 6) | (7 << 3) | d],
    [0x6000 + (below(6) << 11) + ((below(32) << 6) | (7 << 3) | d)],
    [0x9000 + (below(4) << 11) + ((d << 8) | below(256))],
    [0xb000 | below(256)],
    [0xb200 | (below(4) << 6) | (m << 3) | d],
    [0xba00 | (m << 3) | d],
    [0xb400 | (1 + below(511))],
    [0xbc00 | (1 + below(63))],
    [0xc700 | (below(2) << 11) | (1 + below(63))],
    [0xd000 | (below(14) << 8), plain()],
    [0xb662 | (below(2) << 4), 0xf3ef, 0x8010 | (d << 8)],
    [0xf380 | m, 0x8810, 0xf3bf, 0x8f5f],
    // BL to a function behind a branch that skips it. It returns by BX, or by POP.
    [0xf000, 0xf801, 0xe001, plain(), 0x4770],
    [0xf000, 0xf801, 0xe002, 0xb501, plain(), 0xbd02],
  ];
  return pieces[below(pieces.length)];
}

const stateOf = ({ core, sram }) => [
  [...core.registers],
  core.APSR >>> 0,
  core.PM,
  Buffer.from(sram.subarray(0, 0x4000)).toString("hex"),
];

test("translated code leaves the same registers, flags and memory", () => {
  const random = seededRandom(1);
  const below = (count) => Math.floor(random() * count);
  const reference = new RP2040();
  for (let program = 0; program < 150; program++) {
    const rom = new Uint16Array(0x2000).fill(BRANCH_TO_ITSELF);
    const code = Array.from({ length: 100 }, () => randomPiece(below)).flat();
    rom.set(code, START / 2);
    const registers = Array.from({ length: 15 }, () =>
      below(2) ? EDGES[below(EDGES.length)] : below(2 ** 32),
    );
    Object.assign(registers, { 6: 4 * below(32), 7: SRAM + 0x100, 13: SRAM + 0x2800, 15: START });
    const clock = new ChipClock();
    const bytes = new Uint8Array(rom.buffer);
    const memory = new Memory(clock, bytes, new Uint8Array(4));
    const data = Uint8Array.from({ length: 0x4000 }, () => below(256));
    reference.bootrom.set(new Uint32Array(rom.buffer));
    for (const { core, sram } of [memory, reference]) {
      core.registers.set(registers);
      Object.assign(core, { APSR: 0, PM: false });
      sram.set(data);
    }
    const end = START + 2 * code.length;
    const cpu = new Cpu(memory, clock, new Code(bytes, new Uint8Array(0)));
    cpu.onFault = assert.unreachable;
    while (memory.core.PC !== end) cpu.run(clock.nanos + 1000);
    while (reference.core.PC !== end) reference.step();
    assert.equal(stateOf(memory), stateOf(reference), `program ${program}`);
  }
});

test.run();
