/** An I²C bus on which the host is the master. */
export interface I2cBus {
  /** The port as the user named it, for messages. */
  readonly name: string;
  /**
   * Writes to a 7-bit address, and then, after a repeated start, reads `readLength` bytes if that is not 0.
   * Gives undefined if the device does not acknowledge, or holds the clock for too long.
   */
  transfer(address: number, write: Uint8Array, readLength: number): Promise<Uint8Array | undefined>;
  close(): Promise<void>;
}
