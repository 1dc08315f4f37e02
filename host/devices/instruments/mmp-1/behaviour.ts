// The MMP-1 measures in cycles, and keeps its baud rate and address when given bad ones.
import type { Node } from "../../../../lib/app/definition.js";
import { installTimer } from "../../../../lib/modules/timers.js";
import { type Behaviour, includes } from "../../profiles/behaviour.js";

export const enum Setting {
  Voltage = 1,
  LowerLimit = 2,
  UpperLimit = 3,
  Channels = 5,
  Run = 0x20,
  Baud = 0x21,
  Address = 0x22,
}

export const enum Input {
  State = 1,
  Statuses = 2,
  Resistances = 0x12,
  Cycles = 0x22,
}

export const enum Run {
  Stop = 0,
  Once = 1,
}

export const enum State {
  Stopped,
  Measuring,
  Ready,
  ReadyAndMeasuring,
  Failed,
}

export const enum Mmp {
  Channels = 16,
  HighestAddress = 240,
}

const enum Status {
  On = 1,
  Low = 2,
  High = 4,
}

/** The manual gives no time for a cycle. This one lasts one to two of these. */
const TICK_MS = 1000;

function finishCycle(node: Node): void {
  const low = node.get("holding", Setting.LowerLimit);
  const high = node.get("holding", Setting.UpperLimit) || 0xffff;
  for (let channel = 0; channel < Mmp.Channels; channel++) {
    const value = node.get("input", Input.Resistances + channel);
    const status = Status.On | (value < low ? Status.Low : 0) | (value > high ? Status.High : 0);
    node.set(
      "input",
      Input.Statuses + channel,
      node.get("holding", Setting.Channels + channel) & 1 && status,
    );
  }
  const isLast = node.get("holding", Setting.Run) === Run.Once;
  node.set("input", Input.Cycles, node.get("input", Input.Cycles) + 1);
  node.set("input", Input.State, isLast ? State.Ready : State.ReadyAndMeasuring);
  if (isLast) node.set("holding", Setting.Run, Run.Stop);
}

export function createBehaviour(baudCodes: number[]): Behaviour {
  let baud = 0;
  let isFresh = false;
  return {
    start: function launch(node) {
      baud = node.get("holding", Setting.Baud);
      installTimer(function () {
        if (!isFresh && node.get("holding", Setting.Run)) finishCycle(node);
        isFresh = false;
      }, TICK_MS);
    },

    afterWrite(node, _, first, count) {
      if (baudCodes.indexOf(node.get("holding", Setting.Baud)) < 0) node.set("holding", Setting.Baud, baud);
      baud = node.get("holding", Setting.Baud);
      if (node.get("holding", Setting.Address) > Mmp.HighestAddress)
        node.set("holding", Setting.Address, node.slave.address);
      if (!includes(first, count, Setting.Run)) return;
      isFresh = true;
      node.set("input", Input.State, node.get("holding", Setting.Run) ? State.Measuring : State.Stopped);
    },
  };
}
