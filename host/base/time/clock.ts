/** Time in milliseconds. Everything on the host that waits does so through one, so that it can be simulated. */
export interface Clock {
  now(): number;
  /** Calls `callback` once, after at least `ms`. Returns a function that cancels it. */
  after(ms: number, callback: () => void): () => void;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  after(ms, callback) {
    const due = performance.now() + ms;
    // A JavaScript timer may fire up to a millisecond early, which would cut a t3.5 in half.
    const check = (): void => {
      const left = due - performance.now();
      if (left > 0) timer = setTimeout(check, left);
      else callback();
    };
    let timer = setTimeout(check, ms);
    return () => clearTimeout(timer);
  },
};

/** Waits `ms`, or rejects with the signal's reason as soon as it is aborted. */
export function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      cancel();
      reject(signal?.reason);
    };
    const cancel = clock.after(Math.max(0, ms), () => {
      signal?.removeEventListener("abort", abort);
      resolve();
    });
    signal?.addEventListener("abort", abort, { once: true });
  });
}
