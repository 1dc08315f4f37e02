// What the page's parts share, and which of its controls that allows.
import type { AppImage } from "../../build/image/image.js";
import type { Key } from "../../build/image/key.js";
import type { Master } from "../../bus/master/master.js";
import { byId } from "./dom.js";
import { onClick } from "./log.js";

interface State {
  master?: Master;
  image?: AppImage;
  key?: Key;
  /** One runs at a time, and this cancels it. */
  job?: AbortController;
}

export const state: Readonly<State> = {};

/** A control lists the conditions that it needs in `data-needs`, or to be seen at all in `data-shown`. */
export function update(changes: State = {}): void {
  const { master, image, key, job } = Object.assign(state, changes);
  const holds: Record<string, unknown> = {
    bus: master,
    "no-bus": !master,
    image,
    key,
    job,
    idle: !job,
    serial: "serial" in navigator,
    "no-serial": !("serial" in navigator),
    wire: "serial" in navigator || "bluetooth" in navigator,
  };
  const allHold = (names = ""): boolean => names.split(" ").every((name) => holds[name]);
  for (const control of document.querySelectorAll<HTMLButtonElement>("[data-needs]"))
    control.disabled = !allHold(control.dataset.needs);
  for (const part of document.querySelectorAll<HTMLElement>("[data-shown]"))
    part.hidden = !allHold(part.dataset.shown);
}

export function showActivity(text: string, fraction?: number): void {
  byId("activity").textContent = text;
  const bar = byId<HTMLProgressElement>("progress");
  if (fraction === undefined) bar.removeAttribute("value");
  else bar.value = fraction;
}

export async function runJob(activity: string, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const job = new AbortController();
  showActivity(activity);
  update({ job });
  try {
    await work(job.signal);
  } finally {
    update({ job: undefined });
  }
}

export function setUpJobs(): void {
  onClick("cancel", () => state.job?.abort());
  addEventListener("beforeunload", (event) => state.job && event.preventDefault());
}
