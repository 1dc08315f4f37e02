// Runs once on an Espruino board, from its console, to put the resident into flash. The console goes on to the
// next statement after an error, so each step does nothing unless all before it succeeded.
/* eslint-disable multidrop/no-allocation -- not part of the resident */
import type { InstallJob, Installer, Survey } from "../../lib/resident/install-job.js";

declare global {
  interface EspruinoStorage {
    read(name: string, offset: number, length: number): string | undefined;
  }
}

const BOOT_FILE = ".bootcde";
const RESERVED_FILE = "multidrop";
/** What the reserved file starts with. */
const MARK = "MDRP";
/** Earlier versions have another receive queue and less Storage, and before 2v25 read an operator's operands late. */
const OLDEST_VERSION = "2v26";
/** Before this build, the ESP32 looks at its UARTs ten times a second, and keeps only 64 bytes of what it finds. */
const OLDEST_ESP32_VERSION = "2v29.267";
/** The CRC-32 of a KiB of erased flash. */
const BLANK_KIB = 0xb83afff4;

/** A number that grows with a version such as 2v29, or 2v29.267 for the 267th change after that release. */
function rank(version: string): number {
  const parts = version.replace("v", ".").split(".");
  return parseInt(parts[0], 10) * 1e6 + parseInt(parts[1], 10) * 1e4 + (parseInt(parts[2], 10) || 0);
}

function findProblem(job: InstallJob): string | undefined {
  const storage = require("Storage");
  const flash = require("Flash");
  const oldest = job.engineBoard === "ESP32" ? OLDEST_ESP32_VERSION : OLDEST_VERSION;
  if (process.env.BOARD !== job.engineBoard)
    return "this is a " + process.env.BOARD + ", not a " + job.engineBoard;
  if (rank(process.env.VERSION) < rank(oldest))
    return "Espruino " + process.env.VERSION + " is too old; " + oldest + " or later is needed";
  if (storage.getStats().totalBytes !== job.storageSize)
    return "Storage is not the size that the board file says";
  const pages = job.freePages.filter(function (page) {
    return flash
      .getFree()
      .some((area) => page >= area.addr && page + job.freePageSize <= area.addr + area.length);
  });
  if (pages.length < job.freePages.length)
    return "this firmware leaves less flash free than the board file says";
  return undefined;
}

function holdsData(page: number, size: number): boolean {
  for (let at = page; at < page + size; at += 1024) {
    if (E.CRC32(require("Flash").read(1024, at)) >>> 0 !== BLANK_KIB) return true;
  }
  return false;
}

function takeSurvey(job: InstallJob): Survey {
  const storage = require("Storage");
  const problem = findProblem(job);
  if (problem) return { problem, files: [], rawData: false };
  const files = storage.list();
  // The module for the Web IDE may be stored under the same name.
  const isOurs = storage.read(RESERVED_FILE, 0, MARK.length) === MARK;
  const boot = (isOurs && storage.read(BOOT_FILE)) || "";
  const isWhole = boot.length > 0 && boot.charCodeAt(boot.length - 1) !== 0xff;
  return {
    node: isWhole ? (E.CRC32(boot) >>> 0 === job.bootChecksum ? "same" : "other") : undefined,
    files: files.filter((name) => !isOurs || (name !== BOOT_FILE && name !== RESERVED_FILE)),
    rawData: !isOurs && job.freePages.some((page) => holdsData(page, job.freePageSize)),
  };
}

export default function createInstaller(job: InstallJob): Installer {
  const storage = require("Storage");
  const flash = require("Flash");
  const survey = takeSurvey(job);
  // The same script run again must not throw away the apps that have come over the bus since.
  const isInstalled = !job.erase && survey.node === "same";
  let problem = survey.problem;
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

  function put(address: number, data: string): void {
    flash.write(data, address);
    if (E.toString(flash.read(data.length, address)) !== data)
      problem = "flash at " + address + " reads back wrong";
  }

  function erase(): void {
    // A resident that is running does so from the flash about to be erased, and holds the watchdog.
    clearInterval();
    clearWatch();
    process.removeAllListeners();
    E.removeAllListeners();
    job.uarts.forEach((name) => (global[name] as EspruinoSerial).removeAllListeners("data"));
    E.enableWatchdog(job.watchdogSeconds, true);

    storage.eraseAll();
    job.freePages.forEach((page) => flash.erasePage(page));
    // The boot file comes first in flash and is filled in last. All ones leave it erased until then.
    storage.write(BOOT_FILE, [0xff], 0, job.bootSize);
    storage.write(RESERVED_FILE, MARK, 0, job.reservedSize);
    if (E.toString(flash.read(MARK.length, job.reservedAddress)) !== MARK)
      problem = "Storage is not where the board file says";
    hasBegun = true;
  }

  return {
    survey,
    begin: (isAllowed) =>
      step(function () {
        if (isAllowed || job.erase || !survey.files.length) erase();
        else problem = "it would erase " + survey.files.join(", ") + " from Storage; --erase allows that";
      }),
    write(address, base64, checksum) {
      written++;
      return step(function () {
        const data = atob(base64);
        if (hasBegun && E.CRC32(data) >>> 0 === checksum) put(address, data);
        else problem = "the console lost or changed part of the script";
      });
    },
    finish() {
      step(function () {
        const isWhole =
          written === job.writeCount && E.CRC32(storage.read(BOOT_FILE) || "") >>> 0 === job.bootChecksum;
        if (!isWhole) problem = "the console lost part of the script";
      });
      print(problem ? "multidrop: not installed: " + problem : "multidrop: installed");
      if (!problem) setTimeout(load, 100);
      return problem;
    },
  };
}
