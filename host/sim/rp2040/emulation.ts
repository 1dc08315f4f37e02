import { BusError } from "../../errors.js";
import type { NodeKind } from "../node.js";
import { type FirmwareFiles, loadFirmware } from "./firmware.js";
import { EmulatedNode } from "./node.js";

/** Longer than a start with a full slot, a failed trial and another start. */
const LONGEST_START_MS = 30_000;
const POLL_MS = 10;
/** The app starts after the UART is set up, and Espruino drops zeros for the first 100 ms of that. */
const APP_START_MS = 500;

/** Nodes that are emulated Raspberry Pi Picos. */
export function emulation(options: FirmwareFiles & { usb?: boolean }): NodeKind {
  const firmware = loadFirmware(options);
  return {
    board: firmware.board,
    create(bus, installation) {
      const node = new EmulatedNode(bus, installation, firmware);
      if (options.usb) node.plugIn();
      return node;
    },
    awaitStart({ clock, violations }, nodes) {
      const deadline = clock.now() + LONGEST_START_MS;
      for (const node of nodes as EmulatedNode[]) {
        while (!node.isListening && clock.now() < deadline) clock.advance(POLL_MS);
        if (node.isListening) continue;
        const cause = violations.find(({ station }) => station === node.name)?.detail;
        throw new BusError(
          `${node.name} did not start on ${options.firmware}${cause ? ` (${cause})` : ""}; ` +
            "with --usb its console may say why",
        );
      }
      clock.advance(APP_START_MS);
    },
  };
}
