import { Image } from "../../../lib/update/header.js";
import { characterFormat } from "../../bus/transport/line.js";
import type { Installation } from "./installation.js";

export function nodeName(address: number): string {
  return address ? `node ${address}` : "a node without an address";
}

/** What the user needs to know to wire the node up and write apps for it. */
export function summariseInstallation({ board, address, line, wiring, plan, keyId }: Installation): string {
  const pins = Object.entries({ TX: wiring.tx, RX: wiring.rx, DE: wiring.driverEnable }).filter(
    ([, pin]) => pin,
  );
  const slots = plan?.layout.slots.length === 1 ? "one slot, so no rollback" : "two slots";
  return [
    `${nodeName(address)} on ${board.name}, ${line.baud} ${characterFormat(line)} ${line.mode.toUpperCase()}`,
    [wiring.uart, ...pins.map((pin) => pin.join(" "))].join(", "),
    plan ? `${slots}, apps of up to ${plan.layout.slotSize - Image.NoteSize} bytes` : "no bootloader",
    ...(keyId === undefined ? [] : ["keyed"]),
  ].join("; ");
}
