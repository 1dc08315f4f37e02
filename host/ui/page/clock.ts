import type { Clock } from "../../base/time/clock.js";

const worker = new Worker("timers.js");
const waiting = new Map<number, { due: number; callback: () => void }>();
let nextId = 0;

worker.onmessage = ({ data: id }: MessageEvent<number>) => {
  const timer = waiting.get(id);
  if (!timer) return;
  const ms = timer.due - performance.now();
  if (ms > 0) return worker.postMessage({ id, ms });
  waiting.delete(id);
  timer.callback();
};

/** A hidden tab's own timers fire once a second at best, which would outlast a node's trial. A worker's keep time. */
export const pageClock: Clock = {
  now: () => performance.now(),
  after(ms, callback) {
    const id = nextId++;
    waiting.set(id, { due: performance.now() + ms, callback });
    worker.postMessage({ id, ms });
    return () => void waiting.delete(id);
  },
};
