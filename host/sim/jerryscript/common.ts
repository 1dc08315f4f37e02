// What the models of Kaluma and of an embedder share: JerryScript itself, and what the resident's hashing costs.
import { Piece } from "../../../lib/resident/pieces.js";
import type { Machine } from "../machine.js";
import { createEvaluator, type Globals, limitedArrays, LOOP_METER, meterLoops } from "../sandbox.js";

/** Runs an app's text. JerryScript cannot go on without memory, so only the watchdog ends that. */
export function evaluateApp(machine: Machine, globals: Globals, code: string): unknown {
  machine.spend(code.length * machine.costs.parsePerByte);
  const arrays = limitedArrays(machine.board.heapSize ?? Infinity, () => machine.stop());
  return createEvaluator({ ...globals, ...arrays, [LOOP_METER]: () => machine.turn() })(meterLoops(code));
}

/** Runs the boot code. Without a bootloader the app is part of it. */
export function runBootCode(machine: Machine, globals: Globals, code: string): void {
  machine.spend(
    machine.costs.boot + (machine.node.installation.keyId === undefined ? 0 : machine.costs.sha256SetUp),
  );
  if (machine.node.installation.plan) createEvaluator(globals)(code);
  else evaluateApp(machine, globals, code);
}

export function printer(machine: Machine): (...values: unknown[]) => void {
  return (...values) => void (machine.loop.halted || machine.node.onConsole?.(values.map(String).join(" ")));
}

/** The resident hashes in JavaScript, which runs here for nothing. A kick straight after a read ends a piece of that. */
export class HashMeter {
  private length = 0;
  private readAt = -1;

  constructor(private readonly machine: Machine) {}

  read(address: number, length: number): Uint8Array {
    const bytes = this.machine.readFlash(address, length);
    [this.length, this.readAt] = [length, this.machine.loop.time];
    return bytes;
  }

  kick(): void {
    const { machine, length } = this;
    const perByte = length === Piece.Hash ? machine.costs.sha256PerByte : machine.costs.crc32PerByte;
    if (this.readAt === machine.loop.time) machine.spend(length * perByte);
    machine.kick();
  }
}
