// Runs translated machine code on rp2040js's Cortex-M0+, with the model as the engine that it calls back.
import { RP2040 } from "rp2040js";
import { EngineAt } from "../../../firmware/native/layout.js";
import type { Machine } from "../machine.js";
import { type AddressSpace, Region, StrayAccess } from "./memory.js";
import { toBytes } from "./values.js";

type Core = RP2040["core"];
type Fields = Record<string | number, unknown>;

/** Indexes into `Exports` of glue.c. */
const enum Export {
  Lock = 0,
  Unlock = 1,
  NewInteger = 6,
  GetInteger = 10,
  GetBoolean = 11,
  Call = 13,
  Variable = 14,
  Field = 15,
  Element = 16,
  Count = 17,
}

/** Addresses that hold no code. The engine acts when the CPU comes to one. */
export const enum Trap {
  Return = 0x70000000,
  /** By `Export`, four apart. */
  Exports = Return + 4,
}

const STACK_SIZE = 4096;

let CortexM0: (new (bus: object) => Core) | undefined;

export class Cortex {
  /** `process.env.EXPTR`. */
  static readonly exports = Int32Array.from(
    { length: Export.Count },
    (_, index) => Trap.Exports + 4 * index + 1,
  );
  private readonly core: Core;
  private readonly stack = new Uint8Array(STACK_SIZE);
  /** Chunks and the like, which have an address only during one call. */
  private readonly borrowed: ArrayBufferView[] = [];
  /** While one is on its way out, the engine runs nothing. */
  private thrown: { error: unknown } | undefined;

  /** `engine` is laid out as `EngineAt`, and `peek32` reads the chip's registers. */
  constructor(
    private readonly machine: Machine,
    private readonly space: AddressSpace,
    private readonly engine: Int32Array,
    peek32: (address: number) => number,
  ) {
    const read = (address: number, size: number): number => {
      if (address >= Region.Variables)
        return (this.firstWordOf(address & ~3) >> (8 * (address & 3))) & (256 ** size - 1);
      return address >= Region.Registers ? peek32(address) : space.read(address, size);
    };
    const fault = (): never => {
      throw new StrayAccess("an instruction that a Cortex-M0 lacks");
    };
    CortexM0 ??= new RP2040().core.constructor as NonNullable<typeof CortexM0>;
    this.core = new CortexM0({
      readUint8: (address: number) => read(address, 1),
      readUint16: (address: number) => read(address, 2),
      readUint32: (address: number) => read(address, 4),
      writeUint8: (address: number, value: number) => space.write(address, 1, value),
      writeUint16: (address: number, value: number) => space.write(address, 2, value),
      writeUint32: (address: number, value: number) => space.write(address, 4, value),
      onBreak: fault,
      logger: { warn: fault },
    });
    this.core.SP = space.addressOf(this.stack) + STACK_SIZE;
  }

  /** Calls a function of four integers, or of a variable and three. */
  call(entry: number, values: unknown[], takesValue: boolean): number {
    const { core, space } = this;
    const outer = core.registers.slice();
    const borrowed = this.borrowed.length;
    const locked = takesValue ? space.lock(values[0]) : 0;
    core.registers.set(
      [0, 1, 2, 3].map((index) => (index || !takesValue ? (values[index] as number) | 0 : locked)),
    );
    core.LR = Trap.Return | 1;
    core.PC = entry & ~1;
    while (core.PC !== Trap.Return) {
      let count = 0;
      for (; core.PC < Region.Variables; count++) core.executeInstruction();
      if (!this.machine.loop.halted) this.machine.spend(count);
      if (core.PC !== Trap.Return) this.serve();
    }
    const result = core.registers[0] | 0;
    if (
      core.registers.some(
        (value, index) => index >= 4 && index <= 13 && index !== 12 && value !== outer[index],
      )
    )
      throw new StrayAccess("machine code did not restore a register");
    core.registers.set(outer);
    space.unlock(locked);
    this.borrowed.splice(borrowed).forEach((view) => space.forget(view));
    const { thrown } = this;
    this.thrown = undefined;
    if (thrown) throw thrown.error;
    return result;
  }

  /** Carries out the engine's function that the CPU has come to, and returns from it. */
  private serve(): void {
    const { core } = this;
    const { PC, LR } = core;
    const [first, second, third] = core.registers;
    const result =
      PC < Trap.Return
        ? this.builtIn(PC, first, second, third)
        : this.exported((PC - Trap.Exports) / 4, first, second, third);
    // A function may leave anything in the next three.
    core.registers.set([result, 0xdeadbeef, 0xdeadbeef, 0xdeadbeef]);
    core.PC = LR & ~1;
  }

  /** An integer's variable starts with it, and a built-in's with the address of its code: here, the variable's own. */
  private firstWordOf(address: number): number {
    const value = this.space.valueAt(address);
    if (typeof value === "number") return value;
    if (typeof value !== "function") throw new StrayAccess("machine code looked into a variable");
    return address | 1;
  }

  /** The others that are called this way are methods, with a level or a frame. */
  private builtIn(address: number, first: number, second: number, third: number): number {
    const { space, engine } = this;
    if (address === engine[EngineAt.MemoryArea]) return space.lock(space.bytesAt(first, second));
    if (address === engine[EngineAt.NativeCall])
      return space.lock({ "\xffcod": toBytes(space.valueAt(third)) });
    const value = space.valueAt(first);
    if (address === engine[EngineAt.ToArrayBuffer]) return space.lock(value);
    if (address === engine[EngineAt.LastIndexOf])
      return Array.isArray(value) ? 0 : ((value as Uint8Array | undefined)?.length ?? 0);
    if (address === engine[EngineAt.GetAddressOf]) {
      if (ArrayBuffer.isView(value) && !space.knows(value)) this.borrowed.push(value);
      return space.addressOf(value);
    }
    this.attempt(space.valueAt(address), value, [space.variables.get(second) ?? second]);
    return 0;
  }

  private exported(which: Export, first: number, second: number, third: number): number {
    const { space } = this;
    if (which === Export.NewInteger) return space.lock(first | 0);
    if (which === Export.Variable) return this.thrown ? 0 : space.lock(true);
    const value = space.valueAt(first);
    if (which === Export.Lock) return space.lock(value);
    if (which === Export.GetInteger) return (value as number) | 0;
    if (which === Export.GetBoolean) return value ? 1 : 0;
    if (which === Export.Field) return space.lock((value as Fields | undefined)?.[this.textAt(second)]);
    if (which === Export.Element)
      return space.lock((value as Fields | undefined)?.[space.valueAt(second) as number]);
    if (which === Export.Call) return space.lock(this.callBack(value, space.valueAt(third)));
    if (which !== Export.Unlock) throw new StrayAccess(`the model lacks the engine's export ${which}`);
    space.unlock(first);
    return 0;
  }

  private textAt(address: number): string {
    const [code] = this.space.bytesAt(address, 1);
    return code ? String.fromCharCode(code) + this.textAt(address + 1) : "";
  }

  private callBack(callee: unknown, self: unknown): unknown {
    const { space } = this;
    const [count, list] = space.wordsAt(this.core.SP, 2);
    const values = Array.from(space.wordsAt(list, count), (address) => space.valueAt(address));
    return this.attempt(callee, self, values);
  }

  private attempt(callee: unknown, self: unknown, values: unknown[]): unknown {
    try {
      return this.thrown ? undefined : (callee as () => unknown).apply(self, values as []);
    } catch (error) {
      if (error instanceof StrayAccess) throw error;
      this.thrown = { error };
    }
  }
}
