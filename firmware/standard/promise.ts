// Promises that run on timers alone. Espruino's own settle in another order, and reject when `catch` is added to one that
// is fulfilled. An embedder of JerryScript need not run its jobs at all.
import { type Callable, type Fields, isPromise } from "./engine.js";
import { type Iterable, take } from "./iteration.js";

type Settle = (value?: unknown) => void;
type Handler = ((value: unknown) => unknown) | null;

declare function setTimeout(action: () => void, ms: number): unknown;

const enum State {
  Fulfilled = 1,
  Rejected,
}

const jobs: (() => void)[] = [];

function runJobs(): void {
  // A job stays in the queue while it runs, so that those which it adds start no timer.
  for (; jobs.length; jobs.shift()) jobs[0]();
}

function enqueue(job: () => void): void {
  if (jobs.push(job) === 1) setTimeout(runJobs, 0);
}

/** A timer's function that waits for the jobs, which come first in the standard's order. */
export function afterJobs(action: Callable): Callable {
  return function (...values) {
    runJobs();
    return action(...values);
  };
}

export class Promise {
  /** Absent while it is pending. */
  state: State | undefined;
  value: unknown;
  /** Absent until something waits for the promise. */
  reactions: (() => void)[] | undefined;

  /** Without an executor, only `settle` ends it. */
  constructor(executor?: (resolve: Settle, reject: Settle) => void) {
    let isOver = false;
    const once = (state: State) => (value: unknown) => {
      if (!isOver) settle(this, state, value);
      isOver = true;
    };
    try {
      if (executor) executor(once(State.Fulfilled), once(State.Rejected));
    } catch (error) {
      once(State.Rejected)(error);
    }
  }

  then(onFulfilled?: Handler, onRejected?: Handler): Promise {
    const next = new Promise();
    const react = (): void => {
      const handler = this.state === State.Fulfilled ? onFulfilled : onRejected;
      try {
        if (typeof handler === "function") settle(next, State.Fulfilled, handler(this.value));
        else settle(next, this.state as State, this.value);
      } catch (error) {
        settle(next, State.Rejected, error);
      }
    };
    this.reactions = this.reactions || [];
    if (this.state) enqueue(react);
    else this.reactions.push(react);
    return next;
  }

  catch(onRejected?: Handler): Promise {
    return this.then(null, onRejected);
  }
}

function settle(promise: Promise, state: State, value: unknown): void {
  if (state === State.Fulfilled && isPromise(value)) {
    // The constructor makes the two functions that settle `promise`, and catches what `then` throws.
    return enqueue(() => (Promise as unknown as Callable).call(promise, (value as Promise).then.bind(value)));
  }
  promise.state = state;
  promise.value = value;
  if (promise.reactions) promise.reactions.splice(0).forEach(enqueue);
  // A rejection that nothing has come to handle is an uncaught error.
  else if (state === State.Rejected) {
    setTimeout(() => {
      runJobs();
      if (!promise.reactions) throw value;
    }, 0);
  }
}

export function resolve(value?: unknown): Promise {
  return value instanceof Promise ? value : new Promise((fulfil) => fulfil(value));
}

export function reject(reason?: unknown): Promise {
  return new Promise((_, fail) => fail(reason));
}

function andFinally(promise: Promise, action?: () => unknown): Promise {
  const after = (outcome: Callable) => (value: unknown) =>
    resolve(action && action()).then(() => outcome(value));
  return resolve(promise).then(
    after((value) => value),
    after((reason) => {
      throw reason;
    }),
  );
}

export { andFinally as finally };

/** Calls `done` with one result for each item, once `watch` has given them all. */
function gather(items: Iterable<unknown>, done: Settle, watch: (item: Promise, keep: Settle) => void): void {
  const list = take(items);
  const results = new Array(list.length);
  let left = list.length;
  if (!left) done(results);
  list.forEach((item, index) =>
    watch(resolve(item), (result) => {
      results[index] = result;
      if (!--left) done(results);
    }),
  );
}

export function all(items: Iterable<unknown>): Promise {
  return new Promise((fulfil, fail) => gather(items, fulfil, (item, keep) => item.then(keep, fail)));
}

export function allSettled(items: Iterable<unknown>): Promise {
  return new Promise((fulfil) =>
    gather(items, fulfil, (item, keep) =>
      item.then(
        (value) => keep({ status: "fulfilled", value }),
        (reason) => keep({ status: "rejected", reason }),
      ),
    ),
  );
}

export function any(items: Iterable<unknown>): Promise {
  return new Promise((fulfil, fail) => {
    const failAll = (errors: unknown): void => {
      const error = new Error("All promises were rejected") as unknown as Fields;
      error.name = "AggregateError";
      error.errors = errors;
      fail(error);
    };
    gather(items, failAll, (item, keep) => item.then(fulfil, keep));
  });
}

export function race(items: Iterable<unknown>): Promise {
  return new Promise((fulfil, fail) => take(items).forEach((item) => resolve(item).then(fulfil, fail)));
}

type Resume = (value?: unknown) => { value: unknown; done: boolean };

/** An `async` function. tslib's `__awaiter` would have four calls more on the stack when its first part runs. */
export function runAsync(self: unknown, values: unknown[] | undefined, _: unknown, start: Callable): Promise {
  const promise = new Promise();
  const generator = start.apply(self, values || []) as Record<string, Resume>;

  function follow({ value, done }: ReturnType<Resume>): void {
    if (done) settle(promise, State.Fulfilled, value);
    else resolve(value).then(step.bind(0, "next"), step.bind(0, "throw"));
  }

  function step(method: string, value: unknown): void {
    try {
      const result = generator[method](value);
      follow(result);
    } catch (error) {
      settle(promise, State.Rejected, error);
    }
  }

  let first;
  try {
    first = generator.next();
  } catch (error) {
    settle(promise, State.Rejected, error);
  }
  if (first) follow(first);
  return promise;
}
