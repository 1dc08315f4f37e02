// Runs the core. rp2040js alone is several times slower than the chip, too slow to serve a bus in real time, so
// code in ROM and in the firmware is translated to JavaScript. It still runs code in RAM, and takes exceptions.
import type { ChipClock } from "./clock.js";
import { Cache, HardFault, type Memory, MemoryMap } from "./memory.js";
import { translate } from "./thumb.js";
import { StateAt } from "./trace.js";

/** Returns the address to go on at, with the Thumb bit. */
type Trace = (cpu: Cpu, sram: DataView, cachedLines: Int32Array) => number;

const HARD_FAULT = 3;

/** One for all chips, each in its turn, since a constant array is much faster in optimised code. */
const state = new Int32Array(StateAt.Size);

/** Code that never changes, and its traces, which all chips that run it share. */
export class Code {
  /** By halfword, the ROM's first. Null where the instruction is not translated. */
  private readonly traces: (Trace | null | undefined)[];

  constructor(
    readonly rom: Uint8Array,
    readonly firmware: Uint8Array,
  ) {
    this.traces = new Array((MemoryMap.RomSize + firmware.length) >> 1).fill(undefined);
  }

  traceAt(address: number): Trace | null {
    const offset = this.offsetOf(address);
    if (offset < 0) return null;
    const known = this.traces[offset >> 1];
    if (known !== undefined) return known;
    const source = translate(address & ~1, this.read);
    return (this.traces[offset >> 1] = source ? new Function("state", `return ${source}`)(state) : null);
  }

  private offsetOf(address: number): number {
    if (address >>> 0 < MemoryMap.RomSize) return address;
    const offset = address - MemoryMap.Flash;
    return offset >>> 0 < (this.firmware.length & ~1) ? MemoryMap.RomSize + offset : -1;
  }

  private readonly read = (address: number): number | undefined => {
    if (this.offsetOf(address) < 0) return undefined;
    const [bytes, at] =
      address < MemoryMap.Flash ? [this.rom, address] : [this.firmware, address - MemoryMap.Flash];
    return bytes[at] | (bytes[at + 1] << 8);
  };
}

export class Cpu {
  /** A fault in the HardFault handler has stopped the core until the next reset. */
  isLockedUp = false;
  onFault?: (detail: string) => void;
  /** The time at which `State.CyclesLeft` reaches 0. */
  private end = 0;
  private cycleNanos = 0;

  constructor(
    private readonly memory: Memory,
    private readonly clock: ChipClock,
    private readonly code: Code,
  ) {}

  /** Runs until about `end`, or less if a peripheral or an interrupt may need attention. */
  run(end: number): void {
    const { core } = this.memory;
    this.cycleNanos = 1e9 / this.memory.clkSys;
    state[StateAt.CyclesLeft] = Math.ceil((end - this.clock.nanos) / this.cycleNanos);
    this.end = this.clock.nanos + state[StateAt.CyclesLeft] * this.cycleNanos;
    try {
      if (core.interruptsUpdated) core.checkForInterrupts();
      if (this.code.traceAt(core.PC)) this.runTraces();
      else this.step();
    } catch (error) {
      if (!(error instanceof HardFault)) throw error;
      this.takeFault(error);
    }
    this.updateClock();
  }

  // Traces call the next five.

  get primask(): number {
    return this.memory.core.PM ? 1 : 0;
  }

  setPrimask(value: number): void {
    const { core } = this.memory;
    core.PM = value > 0;
    if (
      core.PM ||
      !(core.pendingInterrupts & core.enabledInterrupts || core.pendingSystick || core.pendingPendSV)
    )
      return;
    core.interruptsUpdated = true;
    this.stopSoon();
  }

  fetchLine(line: number): void {
    state[StateAt.CyclesLeft] -= this.memory.fetchLine(line);
  }

  read(address: number, size: number): number {
    const { memory } = this;
    const offset = address - MemoryMap.Flash;
    if (size === 1 && offset >>> 0 < MemoryMap.FlashSize) {
      this.fetchLine(address >> Cache.LineShift);
      return memory.flash[offset];
    }
    this.updateClock();
    const at = address >>> 0;
    const value =
      size === 4 ? memory.readUint32(at) : size === 2 ? memory.readUint16(at) : memory.readUint8(at);
    this.charge(memory.core.cyclesIO(at) - 1);
    return value | 0;
  }

  write(address: number, size: number, value: number): void {
    const { memory } = this;
    const at = address >>> 0;
    this.updateClock();
    if (size === 4) memory.writeUint32(at, value >>> 0);
    else if (size === 2) memory.writeUint16(at, value & 0xffff);
    else memory.writeUint8(at, value & 0xff);
    this.charge(memory.core.cyclesIO(at, true) - 1);
    if (memory.core.interruptsUpdated || this.clock.nextDue < this.end) this.stopSoon();
  }

  private charge(cycles: number): void {
    state[StateAt.CyclesLeft] -= cycles + this.memory.waitCycles;
    this.memory.waitCycles = 0;
  }

  private updateClock(): void {
    this.clock.nanos = this.end - state[StateAt.CyclesLeft] * this.cycleNanos;
  }

  /** Ends the run after the current trace or instruction. */
  stopSoon(): void {
    this.end -= state[StateAt.CyclesLeft] * this.cycleNanos;
    state[StateAt.CyclesLeft] = 0;
  }

  /** Has the emulator carry out instructions, until one is translated. */
  private step(): void {
    const { core } = this.memory;
    do {
      this.charge(core.executeInstruction());
      this.updateClock();
    } while (
      state[StateAt.CyclesLeft] > 0 &&
      this.clock.nanos < this.clock.nextDue &&
      !core.waiting &&
      !this.code.traceAt(core.PC)
    );
  }

  private runTraces(): void {
    const { code } = this;
    const { core, sramView, cachedLines } = this.memory;
    let next = core.PC | 1;
    state.set(core.registers);
    state[StateAt.Result] = core.Z ? 0 : core.N ? -1 : 1;
    state[StateAt.Carry] = core.C ? 1 : 0;
    state[StateAt.Overflow] = core.V ? -1 : 0;
    try {
      for (let trace = code.traceAt(next); trace; trace = code.traceAt(next)) {
        next = trace(this, sramView, cachedLines);
        if (state[StateAt.CyclesLeft] <= 0 || !(next & 1)) break;
      }
    } finally {
      for (let index = 0; index < StateAt.Pc; index++) core.registers[index] = state[index];
      core.PC = next & ~1;
      core.N = state[StateAt.Result] < 0;
      core.Z = state[StateAt.Result] === 0;
      core.C = state[StateAt.Carry] > 0;
      core.V = state[StateAt.Overflow] < 0;
    }
    if (!(next & 1)) throw new HardFault("a branch to an address without the Thumb bit");
    // This may be a return from an exception.
    core.BXWritePC(next);
  }

  private takeFault({ message }: HardFault): void {
    const { core } = this.memory;
    this.isLockedUp = true;
    if (core.IPSR === HARD_FAULT) return;
    this.onFault?.(`${message}, near 0x${core.PC.toString(16)}`);
    try {
      core.exceptionEntry(HARD_FAULT);
      this.isLockedUp = false;
    } catch (error) {
      if (!(error instanceof HardFault)) throw error;
    }
  }
}
