// Espruino's `setWatch` (jswrap_io.c, and `jsiIdle` of jsinteractive.c). An interrupt notes each edge and its time, so
// none is missed while code runs.
import type { Machine } from "../machine.js";
import type { Globals } from "../sandbox.js";

interface WatchOptions {
  repeat?: unknown;
  edge?: unknown;
  debounce?: unknown;
  data?: unknown;
}

/** Times are in seconds. */
interface WatchEvent {
  state: boolean;
  lastTime: number | undefined;
  time: number;
  pin: unknown;
  data?: boolean;
}

interface Watch {
  pin: string;
  action: (event: WatchEvent) => void;
  repeats: boolean;
  /** 1 for rising, -1 for falling and 0 for both. */
  edge: number;
  debounceMs: number;
  dataPin: string | undefined;
  /** The level that it last settled at. */
  state: boolean;
  lastTime?: number;
  cancelDebounce?: () => void;
}

const EDGES = new Map<unknown, number>([
  ["rising", 1],
  ["falling", -1],
  ["both", 0],
]);
const BUTTON_DEFAULTS: WatchOptions = { edge: 1, debounce: 25 };

function edgeOf(edge: unknown): number {
  const sign = typeof edge === "number" || typeof edge === "boolean" ? Math.sign(+edge | 0) : EDGES.get(edge);
  if (sign === undefined)
    throw new TypeError("'edge' in setWatch should be 1, -1, 0, 'rising', 'falling' or 'both'");
  return sign;
}

/** `pinObjects` are the board's, by name. */
export function watchGlobals(machine: Machine, pinObjects: Globals): Globals {
  const { loop } = machine;
  const { pins, bus } = machine.node;
  const watches = new Map<number, Watch>();
  let nextId = 1;

  /** `lastTime` follows both edges, whichever is watched. */
  function settle(id: number, watch: Watch, state: boolean, ms: number): void {
    const event: WatchEvent = {
      state,
      lastTime: watch.lastTime,
      time: ms / 1000,
      pin: pinObjects[watch.pin],
    };
    if (watch.dataPin && !watch.debounceMs) event.data = pins.isHigh(watch.dataPin);
    watch.state = state;
    watch.lastTime = event.time;
    if (watch.edge === (state ? -1 : 1)) return;
    loop.enqueue(() => {
      if (!watches.has(id)) return;
      try {
        machine.spend(machine.costs.timer);
        watch.action(event);
      } finally {
        if (!watch.repeats) watches.delete(id);
      }
    });
  }

  pins.onEdge = (pin, state) => {
    const ms = loop.now;
    for (const [id, watch] of [...watches]) {
      if (watch.pin !== pin) continue;
      watch.cancelDebounce?.();
      if (!watch.debounceMs) settle(id, watch, state, ms);
      else if (state !== watch.state)
        watch.cancelDebounce = bus.clock.at(ms + watch.debounceMs, () => settle(id, watch, state, ms));
    }
  };

  return {
    setWatch(action: Watch["action"], pin: unknown, given?: WatchOptions | boolean): number {
      const name = String(pin);
      const defaults = name.startsWith("BTN") ? BUTTON_DEFAULTS : {};
      const options = given && typeof given === "object" ? given : { repeat: given };
      watches.set(nextId, {
        pin: name,
        action,
        repeats: Boolean(options.repeat),
        edge: edgeOf(options.edge ?? defaults.edge ?? 0),
        debounceMs: Math.max(Number(options.debounce ?? defaults.debounce) || 0, 0),
        dataPin: options.data === undefined ? undefined : String(options.data),
        state: pins.isHigh(name),
      });
      return nextId++;
    },
    clearWatch(...ids: (number | undefined)[]): void {
      if (ids.length === 0) return watches.clear();
      if (ids[0] === undefined)
        throw new Error("clearWatch(undefined) not allowed. Use clearWatch() instead");
      if (!watches.delete(ids[0])) throw new Error(`Unknown Watch ${ids[0]}`);
    },
  };
}
