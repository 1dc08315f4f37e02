// Residents to upgrade to: today's under another name, and ones that go wrong.
import { buildResident } from "../../host/build/resident/build.js";
import { encodeRelease, residentImageOf } from "../../host/build/resident/release.js";
import { upgradeTo } from "../../host/nodes/flasher/upgrade.js";

/** `edit` gets the compiled resident and its engine, and returns the ES5 of the one to send. */
export function residentMaker(edit, version?) {
  return async (features, key) => {
    const code = edit(await buildResident(features), features.board.engine);
    const release = encodeRelease(code, features.functions, features.mode);
    release[0] = version ?? release[0];
    return residentImageOf(features.board, code, release, key);
  };
}

/** Today's resident as build number `mark`. */
export const another = (mark) => (code) => `${mark},${code}`;

export const upgradeWith = (edit, ...rest) => upgradeTo(residentMaker(edit), ...rest);

const after = (code, statement) => `function(config,carried){(${code})(config,carried);${statement}}`;

/** Each is reported as one that does not answer. */
export const SILENT_RESIDENTS = {
  "is no function": () => "7",
  "throws at its start": () => 'function(){throw new Error("bad build")}',
  "feeds the watchdog and hears nothing": (_, engine) =>
    engine === "kaluma"
      ? 'function(){var dog=new(require("wdt").WDT)(8000);setInterval(function(){dog.feed()},500)}'
      : "function(){setInterval(function(){E.kickWatchdog()},500)}",
  "takes another address": (code) => `function(config,carried){config.address=99;(${code})(config,carried)}`,
};

export const upsettingTheApp = (code) =>
  after(code, 'setTimeout(function(){throw new Error("bad build")},50)');
