// Kaluma's `setWatch` (global.c and io.c). Its loop polls the pins, so it misses a pulse that ends while code runs.
import type { Machine } from "../machine.js";
import type { Globals } from "../sandbox.js";
import { checked } from "./kaluma-errors.js";

const EVENTS = { LOW_LEVEL: 1, HIGH_LEVEL: 2, FALLING: 4, RISING: 8, CHANGE: 12 };
/** A level is reported at each turn of the loop. The model has no idle turns, so it takes one to last this long. */
const TURN_MS = 1;

interface Watch {
  pin: number;
  action: (pin: number) => void;
  events: number;
  debounceMs: number;
  /** The level at the last poll, and the one that it last settled at. */
  reading: boolean;
  settled: boolean;
  /** When the reading will have been steady for long enough. */
  steadyAt: number;
}

export function watchGlobals(machine: Machine): Globals {
  const { loop } = machine;
  const { pins, bus } = machine.node;
  const watches = new Map<number, Watch>();
  let nextId = 1;
  let cancelPoll: (() => void) | undefined;

  const isAtLevel = ({ events, reading }: Watch): boolean =>
    events === (reading ? EVENTS.HIGH_LEVEL : EVENTS.LOW_LEVEL);

  function isDue(watch: Watch): boolean {
    const reading = pins.isHigh(`GP${watch.pin}`);
    if (reading !== watch.reading) watch.steadyAt = Math.floor(loop.time) + watch.debounceMs;
    watch.reading = reading;
    if (isAtLevel(watch)) return true;
    if (reading === watch.settled || loop.time < watch.steadyAt) return false;
    watch.settled = reading;
    return watch.events === EVENTS.CHANGE || watch.events === (reading ? EVENTS.RISING : EVENTS.FALLING);
  }

  function nextPollOf(watch: Watch): number {
    if (isAtLevel(watch)) return loop.time + TURN_MS;
    return watch.reading === watch.settled ? Infinity : watch.steadyAt;
  }

  /** An error ends a watch. */
  function call(id: number, { action, pin }: Watch): void {
    try {
      machine.spend(machine.costs.timer);
      action(pin);
    } catch (error) {
      watches.delete(id);
      throw error;
    }
  }

  function poll(): void {
    for (const [id, watch] of watches) if (isDue(watch)) loop.run(() => call(id, watch));
    const next = Math.min(...[...watches.values()].map(nextPollOf));
    cancelPoll?.();
    if (next < Infinity) cancelPoll = bus.clock.at(next, () => loop.enqueue(poll));
  }

  pins.onEdge = (name) => {
    if ([...watches.values()].some(({ pin }) => `GP${pin}` === name)) loop.enqueue(poll);
  };

  return {
    ...EVENTS,
    setWatch(action: Watch["action"], pin: number, events = EVENTS.CHANGE, debounce = 0): number {
      const reading = pins.isHigh(`GP${pin}`);
      watches.set(nextId, {
        action: checked("function", "callback", action),
        pin: checked("number", "pin", pin),
        events: checked("number", "events", events),
        debounceMs: Math.trunc(checked("number", "debounce", debounce)),
        reading,
        settled: reading,
        steadyAt: 0,
      });
      loop.enqueue(poll);
      return nextId++;
    },
    clearWatch: (id: number) => void watches.delete(id),
  };
}
