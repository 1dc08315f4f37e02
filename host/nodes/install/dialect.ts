import type { Survey } from "../../../lib/resident/install-job.js";
import type { Payload } from "../../build/resident/installation.js";
import type { BoardConsole } from "./console.js";

/** What a board says of itself. */
export interface Greeting {
  /** As `Board.engineBoard`. */
  engineBoard: string;
  /** Such as `Espruino 2v29`. */
  firmware: string;
  serialNumber?: string;
  /** The engine's name for the device that the console is on. */
  device: string;
}

/** An installation that the board has been told of, and that has changed nothing yet. */
export interface PendingInstall {
  survey: Survey;
  /**
   * Erases what the survey found, writes, reads back and restarts. Where the survey found this very node and
   * erasing was not asked for, it only restarts.
   */
  write(onProgress: (fraction: number) => void): Promise<void>;
  /** Throws if the resident did not start. Returns false if it took the console away, so that nobody can ask. */
  confirmStart(): Promise<boolean>;
}

/** All that installing over a console needs to know about one engine. */
export interface ConsoleDialect {
  /** Returns nothing unless this engine's console answers. */
  greet(console: BoardConsole): Promise<Greeting | undefined>;
  /** Tries to get a console that does not answer out of whatever it is busy with. */
  interrupt(console: BoardConsole): Promise<void>;
  prepare(console: BoardConsole, payload: Payload, erase: boolean): Promise<PendingInstall>;
}
