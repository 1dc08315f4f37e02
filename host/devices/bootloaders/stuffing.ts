// The packets of AN851 and AN1310: STX, bytes with a DLE before any that look like a control character, ETX.

export const enum Control {
  Etx = 0x04,
  Dle = 0x05,
  Stx = 0x0f,
}

export function stuff(bytes: readonly number[]): number[] {
  const isControl = (byte: number): boolean =>
    byte === Control.Stx || byte === Control.Etx || byte === Control.Dle;
  return bytes.flatMap((byte) => (isControl(byte) ? [Control.Dle, byte] : byte));
}

export class Unstuffer {
  private bytes: number[] = [];
  private isEscaped = false;

  /** Takes the next byte. Gives "start" for an STX, and a packet's contents for its ETX. */
  push(byte: number): number[] | "start" | undefined {
    const { isEscaped } = this;
    this.isEscaped = !isEscaped && byte === Control.Dle;
    if (!isEscaped && byte === Control.Etx) return this.bytes.splice(0);
    if (!isEscaped && byte === Control.Stx) {
      this.bytes = [];
      return "start";
    }
    if (!this.isEscaped) this.bytes.push(byte);
    return undefined;
  }
}

/** The contents of each packet that has ended. */
export function packetsIn(received: Uint8Array): number[][] {
  if (!received.includes(Control.Etx)) return [];
  const unstuffer = new Unstuffer();
  return Array.from(received, (byte) => unstuffer.push(byte)).filter((event) => Array.isArray(event));
}

/** The two's complement of the sum, so 0 for bytes that end with their checksum. */
export function checksum(bytes: readonly number[]): number {
  return -bytes.reduce((sum, byte) => sum + byte, 0) & 255;
}

/** AN851's packet. */
export function summedPacket(data: readonly number[]): number[] {
  return [Control.Stx, Control.Stx, ...stuff([...data, checksum(data)]), Control.Etx];
}

/** The data of each of AN851's packets whose checksum is right. */
export function summedPacketsIn(received: Uint8Array): number[][] {
  return packetsIn(received).flatMap((packet) => (checksum(packet) === 0 ? [packet.slice(0, -1)] : []));
}
