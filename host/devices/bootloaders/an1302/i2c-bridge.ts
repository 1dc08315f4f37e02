// Carries I²C transfers over a byte stream, to reach a simulated bus. The packets are AN851's:
//   request: version, address, bytes to read, bytes to write…
//   reply:   version, 1 if acknowledged or else 0, bytes read…
import type { I2cBus } from "../../../bus/transport/i2c.js";
import type { BootloaderLink } from "../link.js";
import { summedPacket, summedPacketsIn } from "../stuffing.js";

export const BRIDGE_VERSION = 1;

export function bridgedI2c(link: BootloaderLink): I2cBus {
  return {
    name: link.transport.name,
    async transfer(address, write, readLength) {
      const isReply = ([version, isAcknowledged, ...read]: number[]): boolean =>
        version === BRIDGE_VERSION && read.length === (isAcknowledged ? readLength : 0);
      const request = summedPacket([BRIDGE_VERSION, address, readLength, ...write]);
      const [, isAcknowledged, ...read] = await link.ask(request, (received) =>
        summedPacketsIn(received).find(isReply),
      );
      return isAcknowledged ? Uint8Array.from(read) : undefined;
    },
    close: () => link.close(),
  };
}
