// Every engine has this, but it is no part of ES5.
declare function setInterval(action: () => void, ms: number): unknown;

/** Calls `action` every `ms`, for as long as the app runs. */
export function installTimer(action: () => void, ms: number): void {
  setInterval(action, ms);
}
