// Translates the common ARMv6-M instructions, by the groups of the Architecture Reference Manual's A5.2.
// Cycles are counted as rp2040js counts them, and what is not translated here is left to it.
import { StateAt, TraceWriter, type Width } from "./trace.js";

/** Gives a halfword of ROM or of the firmware, which never change, and nothing for any other address. */
export type CodeReader = (address: number) => number | undefined;

/** An instruction gives the address at which the trace goes on, or one of these. */
const enum Next {
  /** It has written the trace's last exit. */
  End = -1,
  /** It has written nothing. */
  Untranslated = -2,
}

const MOST_INSTRUCTIONS = 40;
const SP = `state[${StateAt.Sp}]`;
const LR = `state[${StateAt.Lr}]`;
const REGISTER_OFFSET_WIDTHS: Width[] = [
  "Int32",
  "Uint16",
  "Uint8",
  "Int8",
  "Int32",
  "Uint16",
  "Uint8",
  "Int16",
];

const bits = (op: number, low: number, count: number): number => (op >> low) & ((1 << count) - 1);
const signed = (value: number, count: number): number => (value << (32 - count)) >> (32 - count);
/** The low register whose number starts at this bit. */
const low = (op: number, at: number): string => `state[${bits(op, at, 3)}]`;

/** `kind` is 0 for LSL, 1 LSR, 2 ASR and 3 ROR. An amount of 0 leaves the carry alone. */
function shift(out: TraceWriter, kind: number, target: string, value: string, amount: string): void {
  out.emit(`x=${value}`);
  const [carry, result] = [
    [`${amount}>32?0:x>>>32-${amount}&1`, `${amount}>31?0:x<<${amount}`],
    [`${amount}>32?0:x>>>${amount}-1&1`, `${amount}>31?0:x>>>${amount}|0`],
    [`x>>(${amount}>32?31:${amount}-1)&1`, `x>>(${amount}>31?31:${amount})`],
    [`x>>>${amount}-1&1`, `x>>>${amount}|x<<-${amount}`],
  ][kind];
  if (amount !== "0") out.setFlag("carry", `${amount}?(${carry}):${out.flag("carry")}`);
  out.setResult(target, result);
}

/** A5.2.1 */
function shiftAddSubtractMove(out: TraceWriter, op: number): void {
  const kind = bits(op, 11, 3);
  const constant = `${op & 0xff}`;
  if (kind < 3) shift(out, kind, low(op, 0), low(op, 3), `${bits(op, 6, 5) || (kind ? 32 : 0)}`);
  else if (kind === 3) {
    const right = op & 0x400 ? `${bits(op, 6, 3)}` : low(op, 6);
    if (op & 0x200) out.add(low(op, 0), low(op, 3), `~${right}`, "1");
    else out.add(low(op, 0), low(op, 3), right, "0");
  } else if (kind === 4) out.setResult(low(op, 8), constant);
  else if (kind === 6) out.add(low(op, 8), low(op, 8), constant, "0");
  else out.add(kind === 7 ? low(op, 8) : undefined, low(op, 8), `~${constant}`, "1");
}

/** A5.2.2 */
function dataProcessing(out: TraceWriter, op: number): void {
  const [d, m] = [low(op, 0), low(op, 3)];
  const shiftBy = (kind: number): void => {
    out.emit(`y=${m}&255`);
    shift(out, kind, d, d, "y");
  };
  [
    () => out.setResult(d, `${d}&${m}`),
    () => out.setResult(d, `${d}^${m}`),
    () => shiftBy(0),
    () => shiftBy(1),
    () => shiftBy(2),
    () => out.add(d, d, m, out.flag("carry")),
    () => out.add(d, d, `~${m}`, out.flag("carry")),
    () => shiftBy(3),
    () => out.setResult(undefined, `${d}&${m}`),
    () => out.add(d, "0", `~${m}`, "1"),
    () => out.add(undefined, d, `~${m}`, "1"),
    () => out.add(undefined, d, m, "0"),
    () => out.setResult(d, `${d}|${m}`),
    () => out.setResult(d, `Math.imul(${d},${m})`),
    () => out.setResult(d, `${d}&~${m}`),
    () => out.setResult(d, `~${m}`),
  ][bits(op, 6, 4)]();
}

/** Goes to the address in `x`. If that is the return of a call that the trace followed, the trace goes on. */
function jump(out: TraceWriter, mayReturn: boolean): number {
  const expected = mayReturn ? out.returns.pop() : undefined;
  out.exit(expected ? `x!==${expected | 1}` : "true", "x");
  return expected ?? Next.End;
}

/** A5.2.3 */
function specialDataAndBranch(out: TraceWriter, op: number, pc: number): number {
  const kind = bits(op, 8, 2);
  const to = (op & 7) | (bits(op, 7, 1) << 3);
  const from = bits(op, 3, 4);
  const [d, m] = [to, from].map((index) => (index === StateAt.Pc ? `${pc + 4}` : `state[${index}]`));
  const value = kind === 0 ? `${d}+${m}` : m;
  if (kind === 1) out.add(undefined, d, `~${m}`, "1");
  else if (kind < 3 && to !== StateAt.Pc) out.emit(`${d}=${value}${to === StateAt.Sp ? "&~3" : ""}`);
  else {
    out.emit(`x=${value}${kind < 3 ? "|1" : ""}`);
    if (kind === 3 && op & 0x80) out.emit(`${LR}=${pc + 3}`);
    out.cycles++;
    return jump(out, from === StateAt.Lr);
  }
  return pc + 2;
}

/** A5.2.4 */
function loadOrStore(out: TraceWriter, op: number): void {
  const access = (isLoad: boolean, register: string, width: Width, address: string): void =>
    isLoad ? out.load(register, width, address) : out.store(register, width, address);
  const group = op >> 12;
  const isLoad = (op & 0x800) > 0;
  if (group === 5) {
    const kind = bits(op, 9, 3);
    access(kind > 2, low(op, 0), REGISTER_OFFSET_WIDTHS[kind], `${low(op, 3)}+${low(op, 6)}`);
  } else if (group === 9) access(isLoad, low(op, 8), "Int32", `${SP}+${(op & 0xff) * 4}`);
  else {
    const [width, size] = ([["Int32", 4], ["Uint8", 1], ["Uint16", 2]] as const)[group - 6]; // prettier-ignore
    access(isLoad, low(op, 0), width, `${low(op, 3)}+${bits(op, 6, 5) * size}`);
  }
}

function listed(op: number): string[] {
  return [0, 1, 2, 3, 4, 5, 6, 7].filter((index) => op & (1 << index)).map((index) => `state[${index}]`);
}

/** Moves registers from or to the words at `start`, and then, unless it was loaded, sets `base` to `y + end`. */
function transfer(out: TraceWriter, isLoad: boolean, registers: string[], base: string, start: number): void {
  out.emit(`y=${base}+${start}|0`);
  registers.forEach((register, index) => out[isLoad ? "load" : "store"](register, "Int32", `y+${4 * index}`));
  if (!registers.includes(base)) out.emit(`${base}=y+${start ? 0 : 4 * registers.length}`);
}

/** A5.2.5 */
function miscellaneous(out: TraceWriter, op: number, pc: number): number {
  const hasNinth = (op & 0x100) > 0;
  if (op >> 8 === 0xb0) out.emit(`${SP}${op & 0x80 ? "-" : "+"}=${(op & 0x7f) * 4}`);
  else if (op >> 8 === 0xb2)
    out.emit(`${low(op, 0)}=${low(op, 3)}${["<<16>>16", "<<24>>24", "&65535", "&255"][bits(op, 6, 2)]}`);
  else if (op >> 9 === 0x5a) {
    const registers = hasNinth ? [...listed(op), LR] : listed(op);
    transfer(out, false, registers, SP, -4 * registers.length);
    if (hasNinth) out.cycles--;
  } else if (op >> 9 === 0x5e) {
    transfer(out, true, hasNinth ? [...listed(op), "x"] : listed(op), SP, 0);
    if (hasNinth) {
      out.cycles++;
      return jump(out, true);
    }
  } else if (op === 0xb672 || op === 0xb662) out.emit(`cpu.setPrimask(${bits(op, 4, 1)})`);
  else if (op !== 0xbf00) return Next.Untranslated;
  return pc + 2;
}

/** A5.2.6 */
function conditionalBranch(out: TraceWriter, op: number, pc: number): number {
  const [result, carry, overflow] = [out.flag("result"), out.flag("carry"), out.flag("overflow")];
  const test = [
    `${result}===0`,
    `${carry}!==0`,
    `${result}<0`,
    `${overflow}<0`,
    `${carry}!==0&&${result}!==0`,
    `(${result}^${overflow})>=0`,
    `${result}!==0&&(${result}^${overflow})>=0`,
  ][bits(op, 9, 3)];
  if (!test) return Next.Untranslated;
  out.exit(op & 0x100 ? `!(${test})` : test, `${pc + 5 + 2 * signed(op, 8)}`, 1);
  return pc + 2;
}

function branch(out: TraceWriter, op: number, pc: number): number {
  const target = pc + 4 + 2 * signed(op, 11);
  out.cycles++;
  if (target !== pc) return target;
  // A branch to itself is all that happens until an interrupt or a reset.
  out.exit("true", `(state[${StateAt.CyclesLeft}]=Math.min(state[${StateAt.CyclesLeft}],0),${pc | 1})`);
  return Next.End;
}

/** A5.3.1: BL, DMB, and reading or writing PRIMASK. */
function wide(out: TraceWriter, op: number, second: number, pc: number): number {
  let next = pc + 4;
  if (op >> 11 === 0x1e && (second & 0xd000) === 0xd000) {
    const sign = bits(op, 10, 1);
    const top = (sign << 2) | ((1 ^ sign ^ bits(second, 13, 1)) << 1) | (1 ^ sign ^ bits(second, 11, 1));
    out.emit(`${LR}=${next | 1}`);
    out.returns.push(next);
    next += 2 * signed((top << 21) | ((op & 0x3ff) << 11) | (second & 0x7ff), 24);
  } else if (op === 0xf3ef && (second & 0xf8ff) === 0x8010) out.emit(`${low(second, 8)}=cpu.primask`);
  else if (op >> 3 === 0x1e70 && second === 0x8810) out.emit(`cpu.setPrimask(${low(op, 0)}&1)`);
  else if (op !== 0xf3bf || second !== 0x8f5f) return Next.Untranslated;
  out.cycles += 2;
  return next;
}

function loadLiteral(out: TraceWriter, op: number, address: number, read: CodeReader): void {
  const [first, second] = [read(address), read(address + 2)];
  if (first === undefined || second === undefined) return out.load(low(op, 8), "Int32", `${address}`);
  out.fetch(address);
  out.emit(`${low(op, 8)}=${first | (second << 16)}`);
  out.cycles++;
}

function instruction(out: TraceWriter, op: number, pc: number, read: CodeReader): number {
  const offset = (op & 0xff) * 4;
  const nearPc = (pc & ~3) + 4 + offset;
  if (op < 0x4000) shiftAddSubtractMove(out, op);
  else if (op < 0x4400) dataProcessing(out, op);
  else if (op < 0x4800) return specialDataAndBranch(out, op, pc);
  else if (op < 0x5000) loadLiteral(out, op, nearPc, read);
  else if (op < 0xa000) loadOrStore(out, op);
  else if (op < 0xb000) out.emit(`${low(op, 8)}=${op & 0x800 ? `${SP}+${offset}` : nearPc}`);
  else if (op < 0xc000) return miscellaneous(out, op, pc);
  else if (op < 0xd000) transfer(out, (op & 0x800) > 0, listed(op), low(op, 8), 0);
  else if (op < 0xe000) return conditionalBranch(out, op, pc);
  else if (op < 0xe800) return branch(out, op, pc);
  else return wide(out, op, read(pc + 2) ?? 0, pc);
  return pc + 2;
}

/** The source of the trace that starts at `start`, or nothing if the instruction there is not translated. */
export function translate(start: number, read: CodeReader): string | undefined {
  const out = new TraceWriter();
  let pc = start;
  for (let count = 0; count < MOST_INSTRUCTIONS && (count === 0 || pc !== start); count++) {
    const op = read(pc);
    if (op === undefined) break;
    out.fetch(pc);
    out.cycles++;
    const next = instruction(out, op, pc, read);
    if (next === Next.End) return out.finish();
    if (next === Next.Untranslated) {
      out.cycles--;
      break;
    }
    pc = next;
  }
  out.exit("true", `${pc | 1}`);
  return out.cycles > 0 ? out.finish() : undefined;
}
