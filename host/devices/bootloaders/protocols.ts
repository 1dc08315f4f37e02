import { UsageError } from "../../base/errors.js";
import { type LineSettings, lineSettings } from "../../bus/transport/line.js";
import type { Protocol } from "./bootloader.js";
import type { KnownPart, ProtocolName } from "./parts.js";
import { an1302 } from "./an1302/protocol.js";
import { an1310 } from "./an1310/protocol.js";
import { an819 } from "./an819/protocol.js";
import { an851 } from "./an851/protocol.js";
import { hcs08 } from "./hcs08/protocol.js";

const PROTOCOLS: Readonly<Record<ProtocolName, Protocol>> = { hcs08, an1310, an851, an819, an1302 };

/** Finds a protocol, and checks that it is one for `part`. */
export function findProtocol(name: ProtocolName, part?: Partial<KnownPart>): Protocol {
  if (!Object.hasOwn(PROTOCOLS, name)) throw new UsageError(`there is no protocol "${name}"`);
  const protocol = PROTOCOLS[name];
  if (part?.family && !(part.protocols?.includes(name) ?? protocol.families.includes(part.family)))
    throw new UsageError(`the ${name} bootloader is not for a ${part.name}`);
  return protocol;
}

/** Fills in a protocol's own defaults, and then those of Modbus. */
export function lineFor({ line }: Protocol, given: Partial<LineSettings> = {}): LineSettings {
  return lineSettings({ ...given, baud: given.baud ?? line.baud, parity: given.parity ?? line.parity });
}
