// What the installer asks an Espruino board before it erases anything. Each check only reads, and returns why the
// resident could not run there. They are sent one at a time, since a small board cannot hold them all beside a node.
/* eslint-disable multidrop/no-allocation -- not part of the resident */
import type { InstallJob, Pages } from "../../lib/resident/install-job.js";

// Declared here, because the minifier keeps every name of a .d.ts file in the resident too.
declare const process: {
  env: { BOARD: string; VERSION: string; MODULES: string; EXPTR?: number };
  /** Only ARM builds say where Storage starts. */
  memory(): { total: number; flash_code_start?: number };
};
declare const Serial: new () => EspruinoSerial;
declare function Pin(name: string): { getInfo(): PinInfo } | undefined;
declare function require(name: "Flash"): EspruinoFlash & {
  getPage(address: number): { addr: number; length: number } | undefined;
};
declare function require(name: "Storage"): { getStats(): { totalBytes: number; freeBytes: number } };
declare function require(name: "crypto"): { SHA256?: unknown };
declare function require(name: "fs"): { statSync(path: string): object | undefined };

interface PinInfo {
  /** Only an STM32 has it. */
  in_addr?: number;
  /** By the chip's name for a peripheral, such as USART1 or UART4. */
  functions: Record<string, { type: string } | undefined>;
}

export const enum Size {
  /** In front of each file. Its first three bytes are the file's length. */
  FileHeader = 32,
  /** Of the text that the reserved file starts with. */
  Mark = 4,
}

/** The variable blocks that a resident with a bootloader and a key takes, before any app. */
const enum LeastVariables {
  Thumb = 660,
  Portable = 1400,
}

/** Earlier versions have another receive queue and less Storage, and before 2v25 read an operator's operands late. */
const OLDEST_VERSION = "2v26";
/** Before this build, the ESP32 looks at its UARTs ten times a second, and keeps only 64 bytes of what it finds. */
const OLDEST_ESP32_VERSION = "2v29.267";
const ADVICE = "; describe this firmware's flash in a board file";

/** A number that grows with a version such as 2v29, or 2v29.267 for the 267th change after that release. */
function rank(version: string): number {
  const parts = version.replace("v", ".").split(".");
  return parseInt(parts[0], 10) * 1e6 + parseInt(parts[1], 10) * 1e4 + (parseInt(parts[2], 10) || 0);
}

function hex(address: number): string {
  return "0x" + address.toString(16);
}

export function addressesOf(run: Pages | undefined): number[] {
  const addresses = [];
  for (let page = 0; run && page < run.pages; page++) addresses.push(run.address + page * run.pageSize);
  return addresses;
}

function hasModule(name: string): boolean {
  return process.env.MODULES.split(",").indexOf(name) >= 0;
}

export function checkFirmware(job: InstallJob): string | undefined {
  const { BOARD, VERSION } = process.env;
  const oldest = job.engineBoard === "ESP32" ? OLDEST_ESP32_VERSION : OLDEST_VERSION;
  if (BOARD !== job.engineBoard) return "this is a " + BOARD + ", not a " + job.engineBoard;
  if (rank(VERSION) < rank(oldest))
    return "Espruino " + VERSION + " is too old; " + oldest + " or later is needed";
  const memory = process.memory();
  // The builds that leave this module out also lack the CRC, the watchdog and `E.setConsole`.
  if (!hasModule("Flash")) return "this firmware has no Flash module; use a full build";
  if (job.raw && memory.total < (job.needs.thumb ? LeastVariables.Thumb : LeastVariables.Portable))
    return "this firmware has only " + memory.total + " variables; try --no-bootloader";
  if (job.needs.thumb && !(memory.flash_code_start && process.env.EXPTR && E.nativeCall))
    return 'this firmware cannot run Thumb code; set kernel to "byte" in a board file';
  if (job.needs.sha256 && !(hasModule("crypto") && require("crypto").SHA256))
    return "this firmware has no SHA-256 for the key; set sha256 to false in a board file";
  return undefined;
}

/** An STM32 and an RP2040 wire each UART to certain pins. An nRF52 and an ESP32 take any, whatever they list. */
function canCarry(uart: string, signal: string, pin: string | undefined): boolean {
  const info = pin && Pin(pin)?.getInfo();
  if (!info || !(info.in_addr || process.env.BOARD.indexOf("RP2") >= 0)) return true;
  const { functions } = info;
  const number = uart.replace("Serial", "");
  const found = functions["USART" + number] || functions["UART" + number];
  return !!found && found.type === signal;
}

export function checkWiring(job: InstallJob): string | undefined {
  const { uart, tx, rx, driverEnable } = job.wiring;
  const missing =
    [uart, job.console].filter((name) => name && !(global[name] instanceof Serial))[0] ||
    [tx, rx, driverEnable].filter((name) => name && Pin(name) === undefined)[0];
  if (missing) return "this board has no " + missing + "; choose other wiring";
  if (!canCarry(uart, "TX", tx) || !canCarry(uart, "RX", rx))
    return uart + " cannot have TX on " + tx + " and RX on " + rx + "; choose other pins";
  if (job.path && hasModule("fs") && !require("fs").statSync(atob(job.path)))
    return "there is no " + atob(job.path) + "; plug it in, or give another --uart";
  return undefined;
}

/** Follows the files' headers from `start`, which must lead to where Storage says that its files end. */
function holdsFiles(start: number, pageSize: number): boolean {
  const stats = require("Storage").getStats();
  const end = start + stats.totalBytes - stats.freeBytes;
  let at = start;
  while (at < end) {
    const header = require("Flash").read(4, at);
    const length = header[0] + (header[1] << 8) + (header[2] << 16);
    // The files may go on at the next page after a blank header.
    if (length === 0xffffff && at % pageSize) at += pageSize - (at % pageSize);
    else at += Size.FileHeader + ((length + 3) & ~3);
  }
  return at === end;
}

/** Where Storage starts, or on a build that does not say, where it should. */
export function storageStart(job: InstallJob): number {
  return process.memory().flash_code_start || job.storage.address;
}

export function misplaced(job: InstallJob): string {
  const start = process.memory().flash_code_start;
  const found = start ? "at " + hex(start) + ", " : "";
  return "Storage is " + found + "not at " + hex(job.storage.address) + ADVICE;
}

/** The contents of the reserved file, which follows the boot file. */
export function reservedStart(job: InstallJob): number {
  return storageStart(job) + job.bootSize + 2 * Size.FileHeader;
}

export function checkStorage(job: InstallJob): string | undefined {
  const flash = require("Flash");
  const { raw, storage } = job;
  const size = require("Storage").getStats().totalBytes;
  const start = storageStart(job);
  if (size !== storage.pages * storage.pageSize)
    return "Storage is not the size that the board file says, but " + size + " bytes" + ADVICE;
  const isThere =
    process.memory().flash_code_start ||
    (flash.getPage(start) && flash.getPage(start + size - 1) && holdsFiles(start, storage.pageSize));
  const fits = !raw || (reservedStart(job) + Size.Mark <= raw.start && raw.end <= start + size);
  return isThere && fits ? undefined : misplaced(job);
}

/** The resident erases a page at a time, so one of another size would be left dirty or take its neighbours with it. */
function pageProblem(address: number, size: number): string | undefined {
  const page = require("Flash").getPage(address);
  if (page && page.addr === address && page.length === size) return undefined;
  return "flash has no page of " + size + " bytes at " + hex(address) + ADVICE;
}

/** Where the processor sees this flash, or 0. Reading it to find out could crash the board. */
function mappedAt(address: number): number {
  return E.getAddressOf(E.memoryArea(address, 1), true);
}

export function checkSlots(job: InstallJob): string | undefined {
  const { raw, storage, free } = job;
  if (!raw) return undefined;
  let problem: string | undefined;
  for (let at = storage.address; at < raw.end; at += storage.pageSize) {
    if (at >= raw.start) problem = problem || pageProblem(at, storage.pageSize);
  }
  if (free) {
    const end = free.address + free.pages * free.pageSize;
    if (
      !require("Flash")
        .getFree()
        .some((area) => free.address >= area.addr && end <= area.addr + area.length)
    )
      return "this firmware leaves less flash free than the board file says" + ADVICE;
    addressesOf(free).forEach((at) => (problem = problem || pageProblem(at, free.pageSize)));
  }
  // An ESP32 maps Storage elsewhere, and maps nothing else.
  if (job.needs.mapping && !(free ? mappedAt(free.address) === free.address : mappedAt(raw.start)))
    return "the slots are not memory-mapped" + ADVICE;
  return problem;
}
