// All that a resident knows. Its code is plain functions of this one object, and not closures, because on Espruino
// each closure holds RAM for good, while a plain function with one caller is folded into it and holds none.
import type { Fields, Reply, Request } from "../../lib/kernel/buffers.js";
import type { Parity } from "../../lib/modbus/timing.js";
import type { Slave } from "../../lib/slave/abi.js";
import type { Flash } from "../../lib/update/flash.js";
import type { Guard } from "../../lib/update/guard.js";
import type { EntryBytes, Journal } from "../../lib/update/journal.js";
import type { AppState, Fault, Progress } from "../../lib/update/protocol.js";
import type { SystemPort } from "../ports/port.js";

/**
 * Joins the bus with these settings. Returns the milliseconds in which a reply without data is then sure to be sent, or
 * 0 if the UART refuses them.
 */
export type Join = (address: number, baud: number, parity: Parity) => number;

/** Starts the app whose code is in flash there. If that fails, it says how, and with what error. */
export type Launch = (address: number, length: number) => [Fault, unknown] | undefined;

/** How far the app has come since the node started. */
export const enum Stage {
  /** Its `start` has not returned. */
  Starting,
  Started,
  /** It has run for the shortest trial. */
  Confirmable,
}

/** The image that is arriving. */
interface Transfer {
  /** Where it goes: the idle slot, or for a resident the image's place in `nextResident`. */
  inbox: number;
  imageId: number;
  /** Its length; 0 while there is no transfer, and nothing can be written. */
  total: number;
  /** A bit for each block, set while it is missing. */
  missing: Uint8Array;
  missingCount: number;
  progress: Progress;
  /** Set whenever an update makes headway, so that a held app stays held. */
  isUpdating: boolean;
}

/** The app that this start found. */
interface Life {
  state: AppState;
  fault: Fault;
  /** 0 without an app. */
  runningId: number;
  /** The chip addresses of its slot and of the other. They are equal on a board with one. */
  runningSlot: number;
  idleSlot: number;
  /** The journal's name for the first of them. */
  runningIndex: number;
  /** Seconds until the trial, the hold, or the wait for stability or for a restart ends. */
  countdown: number;
  stage: Stage;
}

interface Settings {
  /** The installer's, and then those in use, each laid out as `SettingsAt`. */
  settings: Uint8Array;
  /** Seconds until the tried settings are undone; 0 while they are not in use. */
  settingsCountdown: number;
  join: Join;
  /** Joins the bus with the settings being tried. */
  joinOnTrial(): void;
  /** What `join` last returned. */
  shortReplyMs: number;
  /** What `fingerprint` gave just after that. */
  joinedAs: number;
}

/** Who this node is, whatever its address. */
interface Chip {
  uid: number;
  release: Uint8Array;
  /** The search in which it has been found. */
  mutedIn: number;
}

/** The slots of `ResidentConfig.own` and `next`, and the size of an image in one. A board without room has none. */
interface Upgrade {
  ownResident: number;
  nextResident: number;
  residentBytes: number;
}

export type System = Omit<SystemPort, "flash" | "evaluate" | "watch">;

export interface Resident extends Transfer, Life, Settings, Chip, Upgrade, System {
  slave: Slave;
  fields: Fields;
  request: Request;
  reply: Reply;
  launch: Launch;
  flash: Flash;
  /** Of a slot, and of a page in it. */
  slotBytes: number;
  pageBytes: number;
  /** 1 with two slots and 0 with one, so that exclusive-or turns the journal's name for one into the other's. */
  slotToggle: number;
  history: Journal;
  /** The journal's. */
  record: EntryBytes;
  guard: Guard | undefined;
  /** The reply to I from its running id on, with room for the two counters. */
  identity: Uint8Array;
  identityLength: number;
}
