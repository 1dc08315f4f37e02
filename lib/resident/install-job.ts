/** What the host tells the installer that runs on an Espruino board. */
export interface InstallJob {
  engineBoard: string;
  storageSize: number;
  /** Pages outside Storage that the resident will use. */
  freePages: number[];
  freePageSize: number;
  uarts: string[];
  watchdogSeconds: number;
  bootSize: number;
  bootChecksum: number;
  reservedAddress: number;
  reservedSize: number;
  /** How many calls of `write` follow. */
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
  /** Taken when the installer was made, which changes nothing on the board. */
  survey: Survey;
  /** Stops what runs, and erases. `isAllowed` says that the user has agreed to lose what the survey found. */
  begin(isAllowed?: boolean): string | undefined;
  /** Programs erased flash and reads it back. `checksum` is the CRC-32 of the decoded bytes. */
  write(address: number, base64: string, checksum: number): string | undefined;
  /** Prints `multidrop: installed` and starts the resident, or prints `multidrop: not installed: ` and why. */
  finish(): string | undefined;
}
