// The TypeScript that today's machine code is made from. The model runs it in that code's place, many times faster.
import { sha256 } from "@noble/hashes/sha2";
import type { FlashChip } from "../../../firmware/native/bootloader.js";
import { createAsciiCore, createRtuCore } from "../../../firmware/native/core.js";
import { type Bootloader, createBootloader } from "../../../firmware/resident/resident.js";
import type { Join, Launch, System } from "../../../firmware/resident/state.js";
import { createBitStore, createRegisterStore, createSpanSearch } from "../../../lib/kernel/stores.js";
import type { ResidentConfig } from "../../../lib/resident/config.js";
import type { Slave } from "../../../lib/slave/abi.js";
import { createRangeSearch } from "../../../lib/slave/ranges.js";
import type { Flash } from "../../../lib/update/flash.js";
import { createGuard } from "../../../lib/update/guard.js";
import { crc32 } from "../../build/image/image.js";
import type { CompiledFactory } from "../../build/native/machine-code.js";
import type { Machine } from "../machine.js";
import type { AddressSpace } from "./memory.js";

type Fields = Record<string, unknown>;
type Routine = (...values: unknown[]) => unknown;

/** Its checksums and hashes are the host's, and take the board's time. */
function bootloaderOn(machine: Machine): object {
  const { costs } = machine;
  const hash = (bytes: Uint8Array): Uint8Array => {
    machine.spend(bytes.length * costs.sha256PerByte);
    return sha256(bytes);
  };
  return (
    config: ResidentConfig,
    slave: Slave,
    join: Join,
    launch: Launch,
    system: System,
    chip: FlashChip,
  ): Bootloader => {
    const flash: Flash = {
      read: (address, length) => machine.readFlash(address, length),
      write: (address, bytes, start, length) => chip.write(bytes.subarray(start, start + length), address),
      erase: chip.erasePage,
      checksum(address, length) {
        machine.spend(length * costs.crc32PerByte);
        return crc32(machine.readFlash(address, length));
      },
    };
    return createBootloader(
      config,
      slave,
      join,
      launch,
      system,
      flash,
      config.key && createGuard(hash, config.key),
    );
  };
}

const TWINS: Fields = {
  createRtuCore,
  createAsciiCore,
  createRegisterStore,
  createBitStore,
  createSpanSearch,
  createRangeSearch,
};

/** As much of a factory's arguments as its variables, which are at `address`, show. */
function argumentsOf({ parameters, kept }: CompiledFactory, space: AddressSpace, address: number): unknown[] {
  const words = space.wordsAt(address + 4, kept.length);
  const found: Fields = {};
  const paths = kept.flatMap((word, at) => (word ? [[...word, words[at]] as const] : []));
  for (const [what, path, word] of paths) {
    // What lies inside a value is there already.
    if (paths.some(([, other]) => path.startsWith(`${other}.`))) continue;
    const names = path.split(".");
    const owner = names.slice(0, -1).reduce((object, name) => (object[name] ??= {}) as Fields, found);
    owner[names.at(-1) as string] =
      what === "number" ? word : what === "value" ? space.valueAt(word) : space.find(word)[0];
  }
  return parameters.map((name) => found[name]);
}

/** The factory's functions by the index of their entries, but for those that only machine code calls. */
export function createTwin(
  machine: Machine,
  space: AddressSpace,
  [name, factory]: [string, CompiledFactory],
  address: number,
): (Routine | undefined)[] {
  const create = (TWINS[name] ?? bootloaderOn(machine)) as Routine;
  const made = create(...argumentsOf(factory, space, address)) as Routine | Record<string, Routine>;
  const routines: Routine[] = [];
  for (const [key, index] of Object.entries(factory.members))
    if (typeof index === "number") routines[index] = typeof made === "function" ? made : made[key];
  return routines;
}
