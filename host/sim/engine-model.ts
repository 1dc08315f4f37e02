import type { FlashRegion } from "../../boards/board.js";
import type { Installation } from "../build/resident/installation.js";
import type { EventLoop } from "./event-loop.js";
import type { Machine } from "./machine.js";
import type { NorFlash } from "./nor-flash.js";

/** A model of one JavaScript engine. */
export interface EngineModel {
  /** Its main loop, where that is not as Espruino's. */
  Loop?: typeof EventLoop;
  /** Where it keeps an app's data, if that is apart from `storage`. */
  keyValueRegion?(storage: FlashRegion): FlashRegion;
  /** Puts the boot code into erased flash, as the engine's installer does. */
  install(flash: NorFlash, installation: Installation): void;
  /** Runs whatever boot code is in flash. */
  boot(machine: Machine): void;
}
