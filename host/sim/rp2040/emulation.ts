import { Image } from "../../../lib/update/header.js";
import { BusError } from "../../base/errors.js";
import { latin1 } from "../../base/text/format.js";
import { AppError } from "../app-errors.js";
import type { NodeKind, SimulatedNode } from "../node.js";
import { type FirmwareFiles, loadFirmware } from "./firmware.js";
import { EmulatedNode } from "./node.js";

/** Longer than it takes for an app that hangs at each start to be held back. */
const LONGEST_START_MS = 60_000;
const POLL_MS = 10;
/** Espruino drops zeros for this long after it has set a UART up. */
const SETTLING_MS = 100;

/** The resident keeps the text of an app's first error behind its image. A chip shows no more of it than that. */
function reportNote(node: SimulatedNode): void {
  const { plan } = node.installation;
  const app = node.firstApp;
  const note = plan && app && node.flash.view(plan.layout.slots[0] + app.bytes.length, Image.NoteSize);
  if (note && note[0] !== 0xff)
    node.onAppError?.(new AppError(node.address, latin1(note).replace(/\0+$/, "")), true);
}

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
        while (!node.hasStarted && clock.now() < deadline) clock.advance(POLL_MS);
        if (node.hasStarted) continue;
        const cause = violations.find(({ station }) => station === node.name)?.detail;
        throw new BusError(
          `${node.name} did not start on ${options.firmware}${cause ? ` (${cause})` : ""}; ` +
            "with --usb its console may say why",
        );
      }
      clock.advance(SETTLING_MS);
      nodes.forEach(reportNote);
    },
  };
}
