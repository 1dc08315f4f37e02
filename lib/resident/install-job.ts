/** Pages of one size in a row. */
export interface Pages {
  address: number;
  pageSize: number;
  pages: number;
}

/** What the host tells the installer that runs on an Espruino board. */
export interface InstallJob {
  engineBoard: string;
  /** As the board file has it. */
  storage: Pages;
  /** The part of Storage that a bootloader uses as raw flash. Storage may start anywhere that leaves it free. */
  raw?: { start: number; end: number };
  /** Pages outside Storage that the resident will use. */
  free?: Pages;
  /** The resident reads flash in place, runs Thumb code, or calls the engine's SHA-256. */
  needs: { mapping: boolean; thumb: boolean; sha256: boolean };
  wiring: { uart: string; tx?: string; rx?: string; driverEnable?: string };
  console: string | null;
  /** The Linux build's serial device, in base64. */
  path?: string;
  /** Every UART that an earlier resident may be listening on. */
  uarts: string[];
  watchdogSeconds: number;
  bootSize: number;
  bootChecksum: number;
  /** How many calls of `check` follow, and of `write` and `writeBoot`. */
  checkCount: number;
  writeCount: number;
  /** Whatever is on the board may be erased. */
  erase: boolean;
}

/** What an installer finds on a board. */
export interface Survey {
  /** Why the resident cannot go on this board. */
  problem?: string;
  /** The multidrop node that is there already. One whose installation was cut off does not count. */
  node?: "same" | "other";
  /** The user's files. */
  files: string[];
  /** The user has a program where an engine without files keeps its one. */
  program?: boolean;
  /** Flash outside the file store, which the resident needs, holds something of the user's. */
  rawData: boolean;
}

/** Each step returns why the installation has failed, if it has. The steps after a failure do nothing. */
export interface Installer {
  /** Runs one check, which changes nothing on the board. */
  check(findProblem: (job: InstallJob) => string | undefined): void;
  /** What the checks found, and what is on the board. It changes nothing either. */
  survey(): Survey;
  /** Stops what runs, and erases. `isAllowed` says that the user has agreed to lose what the survey found. */
  begin(isAllowed?: boolean): string | undefined;
  /** Programs erased flash and reads it back. `checksum` is the CRC-32 of the decoded bytes. */
  write(address: number, base64: string, checksum: number): string | undefined;
  /** The same for the boot code, whose address only the board knows. */
  writeBoot(offset: number, base64: string, checksum: number): string | undefined;
  /** Prints `multidrop: installed` and starts the resident, or prints `multidrop: not installed: ` and why. */
  finish(): string | undefined;
}
