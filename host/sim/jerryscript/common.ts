// What the models of Kaluma and of an embedder share: JerryScript itself, and what the resident's hashing costs.
import { Piece } from "../../../lib/resident/pieces.js";
import { RESIDENT_MARK } from "../../build/resident/boot-code.js";
import type { Machine } from "../machine.js";
import { type Globals, limitedArrays } from "../sandbox.js";

/** JerryScript cannot go on without memory, so only the watchdog ends that. */
function withHeap(machine: Machine, globals: Globals): Globals {
  return { ...globals, ...limitedArrays(machine.board.heapSize ?? Infinity, () => machine.stop()) };
}

export function evaluateApp(machine: Machine, globals: Globals, code: string): unknown {
  machine.spend(code.length * machine.costs.parsePerByte);
  if (code.startsWith(RESIDENT_MARK)) return machine.sandbox.runResident(code, globals);
  return machine.sandbox.runApp(code, withHeap(machine, globals));
}

/** Runs the boot code. Without a bootloader the app is part of it. */
export function runBootCode(machine: Machine, globals: Globals, code: string): void {
  const { keyId, plan } = machine.node.installation;
  const { boot, stub, sha256SetUp, parsePerByte } = machine.costs;
  machine.spend(boot + (keyId === undefined ? 0 : sha256SetUp) + (plan ? 0 : code.length * parsePerByte));
  if (plan?.layout.residents) machine.spend(stub);
  machine.sandbox.runBootCode(code, plan ? globals : withHeap(machine, globals));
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
