// Runs the state machine that TypeScript makes of a generator. tslib's `__generator` does the same with twice the stack,
// which leaves the smallest board too little for an `async` function.
import type { Iterator, Step } from "./iteration.js";

/** What the caller asks for, and then what the machine does, by TypeScript's numbers. */
const enum Order {
  Next,
  Throw,
  Return,
  Jump,
  Yield,
  Delegate,
  Fail,
  EndFinally,
}

type Instruction = [order: Order, value?: unknown];

/** The labels of a `try` statement. */
const enum Part {
  Try,
  Catch,
  Finally,
  End,
}

/** What the machine is given. The names are TypeScript's. */
interface State {
  label: number;
  trys: number[][];
  sent(): unknown;
}

export function createGenerator(self: unknown, machine: (state: State) => Instruction): Iterator<unknown> {
  const run = machine.bind(self);
  /** What is to be done after each `finally` that is running. */
  const postponed: Instruction[] = [];
  const regions: number[][] = [];
  let received: Instruction | undefined;
  let delegate: Record<string, ((value?: unknown) => Step<unknown>) | undefined> | undefined;
  let isDone = false;
  const state: State = {
    label: 0,
    trys: regions,
    sent() {
      const [order, value] = received as Instruction;
      if (order === Order.Throw) throw value;
      return value;
    },
  };

  /** Returns the delegate's step if it has yielded, and else what the machine is to do. */
  function passOn(
    target: NonNullable<typeof delegate>,
    [order, value]: Instruction,
  ): Step<unknown> | Instruction {
    const method = target[["next", "throw", "return"][order]];
    try {
      const step = method && method.call(target, value);
      if (!step) return [order, value];
      return step.done ? [order & Order.Return, step.value] : step;
    } catch (error) {
      return [Order.Fail, error];
    }
  }

  /** Moves to the `catch` or `finally` that a way out passes, or to the target of a jump. False if it leaves the generator. */
  function leave(instruction: Instruction): boolean {
    const [order, target] = instruction as [Order, number];
    for (let region; (region = regions[regions.length - 1]); regions.pop()) {
      if (order === Order.Jump && target > region[Part.Try] && target < region[Part.End]) break;
      const isCaught = order === Order.Fail && state.label < region[Part.Catch];
      if (isCaught || state.label < region[Part.Finally]) {
        if (!isCaught) postponed.push(instruction);
        state.label = region[isCaught ? Part.Catch : Part.Finally];
        return true;
      }
      if (region[Part.Finally]) postponed.pop();
    }
    state.label = target;
    return order === Order.Jump;
  }

  /** Returns the caller's result, or nothing if the machine is to run. */
  function obey(instruction: Instruction): Step<unknown> | undefined {
    if (instruction[0] === Order.Yield || instruction[0] === Order.Delegate) state.label++;
    if (instruction[0] === Order.Delegate) {
      delegate = instruction[1] as typeof delegate;
      instruction = [Order.Next];
    }
    if (delegate) {
      const answer = passOn(delegate, instruction);
      if (!Array.isArray(answer)) return answer;
      instruction = answer;
      delegate = undefined;
    }
    if (instruction[0] === Order.EndFinally) {
      instruction = postponed.pop() as Instruction;
      regions.pop();
    }
    const [order, value] = instruction;
    if (order === Order.Yield) return { value, done: false };
    isDone = isDone || (order > Order.Throw ? !leave(instruction) : order === Order.Throw && !received);
    received = instruction;
    if (!isDone) return undefined;
    if (order === Order.Throw || order === Order.Fail) throw value;
    return { value: order ? value : undefined, done: true };
  }

  function resume(order: Order, value?: unknown): Step<unknown> {
    let instruction: Instruction = [order, value];
    let step;
    while (!(step = obey(instruction)))
      try {
        instruction = run(state);
      } catch (error) {
        instruction = [Order.Fail, error];
      }
    return step;
  }

  const generator = {
    next: resume.bind(0, Order.Next),
    throw: resume.bind(0, Order.Throw),
    return: resume.bind(0, Order.Return),
    $$iterator: () => generator,
  };
  return generator;
}
