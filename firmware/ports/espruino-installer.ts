// Runs once on an Espruino board, from its console, to put the resident into flash. The console goes on to the
// next statement after an error, so each step does nothing unless all before it succeeded.
/* eslint-disable multidrop/no-allocation -- not part of the resident */
import type { InstallJob, Installer } from "../../lib/resident/install-job.js";

const BOOT_FILE = ".bootcde";
const RESERVED_FILE = "multidrop";
/** `Serial.flush` came with this version. */
const OLDEST_VERSION = 218;

function findProblem(job: InstallJob): string | undefined {
  const storage = require("Storage");
  const flash = require("Flash");
  const version = process.env.VERSION.split("v");
  if (process.env.BOARD !== job.engineBoard)
    return "this is a " + process.env.BOARD + ", not a " + job.engineBoard;
  if (parseInt(version[0], 10) * 100 + parseInt(version[1], 10) < OLDEST_VERSION) {
    return "Espruino " + process.env.VERSION + " is too old; 2v18 or later is needed";
  }
  if (storage.getStats().totalBytes !== job.storageSize)
    return "Storage is not the size that the board file says";
  const pages = job.freePages.filter(function (page) {
    return flash
      .getFree()
      .some((area) => page >= area.addr && page + job.freePageSize <= area.addr + area.length);
  });
  if (pages.length < job.freePages.length)
    return "this firmware leaves less flash free than the board file says";

  const files = storage.list();
  const isOurs = files.indexOf(RESERVED_FILE) >= 0;
  const others = files.filter((name) => !isOurs || (name !== BOOT_FILE && name !== RESERVED_FILE));
  if (others.length && !job.erase)
    return "it would erase " + others.join(", ") + " from Storage; --erase allows that";
  return undefined;
}

export default function createInstaller(job: InstallJob): Installer {
  const storage = require("Storage");
  const flash = require("Flash");
  const current = storage.read(BOOT_FILE);
  // The same script run again must not throw away the apps that have come over the bus since.
  const isInstalled = !job.erase && current !== undefined && E.CRC32(current) >>> 0 === job.bootChecksum;
  let problem = isInstalled ? undefined : findProblem(job);
  let written = 0;

  function step(action: () => void): void {
    if (problem || isInstalled) return;
    try {
      action();
    } catch (error) {
      problem = String(error);
    }
  }

  function put(address: number, data: string): void {
    flash.write(data, address);
    if (E.toString(flash.read(data.length, address)) !== data)
      problem = "flash at " + address + " reads back wrong";
  }

  step(function () {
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
    storage.write(RESERVED_FILE, "MDRP", 0, job.reservedSize);
    if (E.toString(flash.read(4, job.reservedAddress)) !== "MDRP")
      problem = "Storage is not where the board file says";
  });

  return {
    write(address, base64, checksum) {
      step(function () {
        const data = atob(base64);
        if (E.CRC32(data) >>> 0 === checksum) put(address, data);
        else problem = "the console lost or changed part of the script";
      });
      written++;
    },
    finish() {
      step(function () {
        const isWhole =
          written === job.writeCount && E.CRC32(storage.read(BOOT_FILE) || "") >>> 0 === job.bootChecksum;
        if (!isWhole) problem = "the console lost part of the script";
      });
      print(problem ? "multidrop: not installed: " + problem : "multidrop: installed");
      if (!problem) setTimeout(load, 100);
    },
  };
}
