// The log, and the line that tells of the latest error.
import { messageOf } from "../../base/errors.js";
import { byId, element, saveText } from "./dom.js";

/** Older lines leave the screen, and stay in the saved file. */
const MOST_SHOWN = 500;

const lines: string[] = [];

export function log(text: string, className = ""): void {
  const time = new Date();
  lines.push(`${time.toISOString()} ${text}\n`);
  const view = byId("log");
  const follows = view.scrollHeight - view.scrollTop - view.clientHeight < 20;
  view.append(
    element("div", { className }, element("time", {}, time.toTimeString().slice(0, 8)), ` ${text}`),
  );
  if (view.childElementCount > MOST_SHOWN) view.firstElementChild?.remove();
  if (follows) view.scrollTop = view.scrollHeight;
}

export function showError(error: unknown): void {
  const isCancelled = error instanceof Error && error.name === "AbortError";
  log(isCancelled ? "cancelled" : messageOf(error), isCancelled ? "" : "bad");
  if (!isCancelled) byId("error").textContent = messageOf(error);
}

/** Runs what the user asked for, and shows why if it fails. */
export async function attempt(action: () => unknown): Promise<void> {
  byId("error").textContent = "";
  try {
    await action();
  } catch (error) {
    showError(error);
  }
}

export function onClick(id: string, action: () => unknown): void {
  byId(id).addEventListener("click", () => void attempt(action));
}

export function setUpLog(): void {
  const stamp = (): string => new Date().toISOString().slice(0, 19).replaceAll(":", "-");
  onClick("save-log", () => saveText(`multidrop-${stamp()}.log`, lines.join("")));
}
