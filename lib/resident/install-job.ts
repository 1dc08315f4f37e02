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

export interface Installer {
  /** Programs erased flash and reads it back. `checksum` is the CRC-32 of the decoded bytes. */
  write(address: number, base64: string, checksum: number): void;
  /** Prints `multidrop: installed` and starts the resident, or prints `multidrop: not installed: ` and why. */
  finish(): void;
}
