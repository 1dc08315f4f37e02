// The part of Espruino that loads and calls machine code.
import { EngineAt, EntryFlag, LOCK_SIGNATURE, Stub, TransmitterAt } from "../../../firmware/native/layout.js";
import { SHIPPED } from "../../build/native/shipped.js";
import type { Machine } from "../machine.js";
import { Cortex } from "./cortex.js";
import { firstKernel } from "./first-kernels.js";
import { transmit, type Writable } from "./io.js";
import { AddressSpace } from "./memory.js";
import { createTwin } from "./twins.js";
import { toBytes, toText } from "./values.js";

type Routine = (...values: never[]) => unknown;

/** The builds whose source runs in their place, by their code. */
export const TWINNED = new Map(Object.values(SHIPPED).map((build) => [atob(build.code), build]));

export const ADDRESS_SPACES = new WeakMap<Machine, AddressSpace>();

/** A flat string is an `ArrayBuffer` here, since it must be writable. */
export function nativeApi(
  machine: Machine,
  peek32: (address: number) => number,
): { E: object; EXPTR: number } {
  const space = new AddressSpace(machine.node.flash);
  const twins = new Map<unknown, (Routine | undefined)[]>();
  let cortex: Cortex | undefined;
  ADDRESS_SPACES.set(machine, space);

  function transmitter(variables: number): Routine {
    const words = space.wordsAt(variables, TransmitterAt.Size);
    const uart = space.valueAt(words[TransmitterAt.Uart]) as Writable;
    const timing = space.wordsAt(words[TransmitterAt.Timing], 1);
    return (frame: Uint8Array) =>
      transmit(machine, uart, frame, words.subarray(TransmitterAt.TransmitEnd), timing[0]);
  }

  /** What a stub stands for. Code of another version, from a kept flash, is run as it is. */
  function resolve(entry: number, takesValue: boolean): Routine {
    const [stubs, offset] = space.find(entry - 1) as [Uint16Array, number];
    const variables = entry - 1 - offset + 2 * stubs.indexOf(Stub.FindVariables) + Stub.Bytes;
    const engine = space.wordsAt(space.wordsAt(variables, 1)[0], EngineAt.Size);
    const build = TWINNED.get(toText(space.find(engine[EngineAt.Enter])[0] as Uint8Array));
    if (!build) {
      cortex ??= new Cortex(machine, space, engine, peek32);
      return (...values) => (cortex as Cortex).call(entry, values, takesValue);
    }
    const isFirst = (one: number): boolean => (one & ~EntryFlag.TakesValue) === stubs[Stub.Halves - 1];
    const factory = Object.entries(build.factories).find(([, { entries }]) => isFirst(entries[0]));
    if (!factory) return transmitter(variables);
    if (!twins.has(stubs)) twins.set(stubs, createTwin(machine, space, factory, variables));
    return twins.get(stubs)?.[offset / Stub.Bytes] ?? (() => 0);
  }

  function nativeCall(entry: number, signature: string, flat?: ArrayBuffer): Routine {
    if (signature === LOCK_SIGNATURE) return (value: unknown) => space.lock(value);
    if (flat || !space.find(entry)[0]) return firstKernel(machine, entry, signature, flat as ArrayBuffer);
    // Its factory's variables are filled in later.
    let routine: Routine | undefined;
    return (...values) => (routine ??= resolve(entry, signature.includes("JsVar")))(...values);
  }

  return {
    E: {
      nativeCall,
      toFlatString: (from: { count?: number }) =>
        from.count === undefined ? toBytes(from) : new ArrayBuffer(from.count),
      toArrayBuffer: (text: string | ArrayBuffer) => toBytes(text).buffer,
      getAddressOf: (value: unknown) => space.addressOf(value),
    },
    EXPTR: space.addressOf(Cortex.exports),
  };
}
