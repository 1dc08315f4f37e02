// Writes the JavaScript for a trace: a straight run of Thumb instructions, with an exit at each branch taken.
import { Cache, MemoryMap } from "./memory.js";

/** Indexes into the array that traces work on, in which r0 to r14 come first. */
export const enum StateAt {
  Sp = 13,
  Lr = 14,
  Pc = 15,
  /** The last result, which gives N and Z. */
  Result = 16,
  /** 0 or 1. */
  Carry = 17,
  /** Negative when V is set. */
  Overflow = 18,
  CyclesLeft = 19,
  Size = 20,
}

/** The variables that hold the flags between two exits. */
type Flag = "result" | "carry" | "overflow";
const FLAG_PLACES = { result: StateAt.Result, carry: StateAt.Carry, overflow: StateAt.Overflow };

/** As `DataView` names them. */
export type Width = "Uint8" | "Int8" | "Uint16" | "Int16" | "Int32";
const SIZES = { Uint8: 1, Int8: 1, Uint16: 2, Int16: 2, Int32: 4 };

/** The text uses `state`, the arguments of a `Trace`, and `x` and `y` as scratch. */
export class TraceWriter {
  /** Spent since the trace's start, without waits. */
  cycles = 0;
  /** Where the calls that the trace has followed are expected to return. */
  readonly returns: number[] = [];
  private text = "let x,y,at,result,carry,overflow;";
  private readonly changedFlags = new Set<Flag>();
  private lastLine = 0;

  emit(statement: string): void {
    this.text += `${statement};`;
  }

  /** The expression that reads a flag. */
  flag(name: Flag): string {
    return this.changedFlags.has(name) ? name : `state[${FLAG_PLACES[name]}]`;
  }

  setFlag(name: Flag, value: string): void {
    this.emit(`${name}=${value}`);
    this.changedFlags.add(name);
  }

  /** Sets N and Z, and stores the value if there is a target. */
  setResult(target: string | undefined, value: string): void {
    this.setFlag("result", value);
    if (target) this.emit(`${target}=result`);
  }

  /** ARM's AddWithCarry, which sets all four flags. */
  add(target: string | undefined, left: string, right: string, carryIn: string): void {
    this.emit(`x=${left};y=${right}`);
    this.setResult(target, `x+y+${carryIn}|0`);
    this.setFlag("carry", "(x&y|(x|y)&~result)>>>31");
    this.setFlag("overflow", "(x^result)&(y^result)");
  }

  /** Leaves the trace for `target`, an address with the Thumb bit, if `condition` holds. */
  exit(condition: string, target: string, extraCycles = 0): void {
    const flags = [...this.changedFlags].map((name) => `state[${FLAG_PLACES[name]}]=${name};`).join("");
    const charge = `state[${StateAt.CyclesLeft}]-=${this.cycles + extraCycles};`;
    this.emit(`if(${condition}){${flags}${charge}return ${target}}`);
  }

  /** Charges for reading code or a constant at this address. */
  fetch(address: number): void {
    const line = address >> Cache.LineShift;
    if (address < MemoryMap.Flash || line === this.lastLine) return;
    this.emit(`if(lines[${line & (Cache.Sets - 1)}]!==${line})cpu.fetchLine(${line})`);
    this.lastLine = line;
  }

  load(target: string, width: Width, address: string): void {
    const size = SIZES[width];
    const unused = width.startsWith("Int") ? 32 - 8 * size : 0;
    const slow = `cpu.read(at+${MemoryMap.Sram}|0,${size})<<${unused}>>${unused}`;
    this.emit(`${target}=${this.isSram(address, size)}?sram.get${width}(at,true):${slow}`);
    this.cycles++;
  }

  store(value: string, width: Width, address: string): void {
    const size = SIZES[width];
    const slow = `cpu.write(at+${MemoryMap.Sram}|0,${size},${value})`;
    this.emit(`${this.isSram(address, size)}?sram.set${width}(at,${value},true):${slow}`);
    this.cycles++;
  }

  /** The function's source. */
  finish(): string {
    return `function(cpu,sram,lines){${this.text}}`;
  }

  /** Puts the address's offset into `at`, and gives the test for an aligned access to SRAM. */
  private isSram(address: string, size: number): string {
    this.emit(`at=${address}-${MemoryMap.Sram}|0`);
    return `at>>>0<${MemoryMap.SramSize}${size > 1 ? `&&!(at&${size - 1})` : ""}`;
  }
}
