// Runs once on an Espruino board, from its console, to put the resident into flash. The console goes on to the
// next statement after an error, so each step does nothing unless all before it succeeded.
/* eslint-disable multidrop/no-allocation -- not part of the resident */
import type { InstallJob, Installer, Pages, Survey } from "../../lib/resident/install-job.js";
import { addressesOf, misplaced, reservedStart, Size, storageStart } from "./espruino-checks.js";

declare global {
  interface EspruinoStorage {
    read(name: string, offset: number, length: number): string | undefined;
  }
}

const BOOT_FILE = ".bootcde";
const RESERVED_FILE = "multidrop";
/** What the reserved file starts with. */
const MARK = "MDRP";
/** The CRC-32 of a KiB of erased flash. */
const BLANK_KIB = 0xb83afff4;
const LOST = "the console lost part of the script";

function holdsData(run: Pages): boolean {
  for (let at = run.address; at < run.address + run.pages * run.pageSize; at += 1024) {
    if (E.CRC32(require("Flash").read(1024, at)) >>> 0 !== BLANK_KIB) return true;
  }
  return false;
}

function takeSurvey(job: InstallJob): Survey {
  const storage = require("Storage");
  const files = storage.list();
  // The module for the Web IDE may be stored under the same name.
  const isOurs = storage.read(RESERVED_FILE, 0, MARK.length) === MARK;
  const boot = (isOurs && storage.read(BOOT_FILE)) || "";
  const isWhole = boot.length > 0 && boot.charCodeAt(boot.length - 1) !== 0xff;
  return {
    node: isWhole ? (E.CRC32(boot) >>> 0 === job.bootChecksum ? "same" : "other") : undefined,
    files: files.filter((name) => !isOurs || (name !== BOOT_FILE && name !== RESERVED_FILE)),
    rawData: !isOurs && !!job.free && holdsData(job.free),
  };
}

export default function createInstaller(job: InstallJob): Installer {
  const storage = require("Storage");
  let bootAddress = 0;
  let problem: string | undefined;
  let checked = 0;
  let found: Survey | undefined;
  let isInstalled = false;
  let hasBegun = false;
  let written = 0;

  function step(action: () => void): string | undefined {
    if (problem || isInstalled) return problem;
    try {
      action();
    } catch (error) {
      problem = String(error);
    }
    return problem;
  }

  /** Nothing else is read until every check has passed, since reading flash that is not there crashes a board. */
  function survey(): Survey {
    step(function () {
      if (checked !== job.checkCount) problem = LOST;
      else found = found || takeSurvey(job);
    });
    return found || { problem, files: [], rawData: false };
  }

  function put(address: number, data: string): void {
    const flash = require("Flash");
    flash.write(data, address);
    if (E.toString(flash.read(data.length, address)) !== data)
      problem = "flash at " + address + " reads back wrong";
  }

  function erase(): void {
    const flash = require("Flash");
    const reserved = reservedStart(job);
    bootAddress = storageStart(job) + Size.FileHeader;
    // A resident that is running does so from the flash about to be erased, and holds the watchdog.
    clearInterval();
    clearWatch();
    process.removeAllListeners();
    E.removeAllListeners();
    job.uarts.forEach((name) => global[name] && (global[name] as EspruinoSerial).removeAllListeners("data"));
    E.enableWatchdog(job.watchdogSeconds, true);
    // The resident hides both from apps, behind one function.
    if (storage.eraseAll === E.setBootCode) delete (storage as Partial<EspruinoStorage>).eraseAll;

    storage.eraseAll();
    // The boot file comes first in flash and is filled in last. All ones leave it erased until then.
    storage.write(BOOT_FILE, [0xff], 0, job.bootSize);
    storage.write(RESERVED_FILE, MARK, 0, job.raw ? job.raw.end - reserved : Size.Mark);
    hasBegun = E.toString(flash.read(Size.Mark, reserved)) === MARK;
    if (hasBegun) return addressesOf(job.free).forEach((page) => flash.erasePage(page));
    // An empty Storage on a build that does not give its address can only be found this way. It is left empty.
    storage.eraseAll();
    problem = misplaced(job);
  }

  function write(address: number, base64: string, checksum: number): string | undefined {
    written++;
    return step(function () {
      const data = atob(base64);
      if (hasBegun && E.CRC32(data) >>> 0 === checksum) put(address, data);
      else problem = "the console lost or changed part of the script";
    });
  }

  return {
    survey,
    check(findProblem) {
      checked++;
      step(() => (problem = findProblem(job)));
    },
    begin(isAllowed) {
      const { node, files } = survey();
      // The same script run again must not throw away the apps that have come over the bus since.
      isInstalled = !job.erase && node === "same";
      return step(function () {
        if (isAllowed || job.erase || !files.length) erase();
        else problem = "it would erase " + files.join(", ") + " from Storage; --erase allows that";
      });
    },
    write,
    writeBoot: (offset, base64, checksum) => write(bootAddress + offset, base64, checksum),
    finish() {
      step(function () {
        const isWhole =
          written === job.writeCount && E.CRC32(storage.read(BOOT_FILE) || "") >>> 0 === job.bootChecksum;
        if (!isWhole) problem = LOST;
      });
      print(problem ? "multidrop: not installed: " + problem : "multidrop: installed");
      if (!problem) setTimeout(load, 100);
      return problem;
    },
  };
}
