// The options that say which vendor's bootloader a command speaks to, and how.
import { type Command, Option } from "commander";
import { existsSync } from "node:fs";
import type { Protocol } from "../devices/bootloaders/bootloader.js";
import type { Part } from "../devices/bootloaders/part.js";
import { parsePart } from "../devices/bootloaders/part-file.js";
import { partNamed, PARTS, PROTOCOL_NAMES, type ProtocolName } from "../devices/bootloaders/parts.js";
import { DEFAULT_BREAK_MS } from "../devices/bootloaders/an1310/protocol.js";
import { findProtocol, lineFor } from "../devices/bootloaders/protocols.js";
import { UsageError } from "../base/errors.js";
import { readUserFile } from "../base/files.js";
import { decodeText } from "../base/text/decode.js";
import type { LineSettings } from "../bus/transport/line.js";
import { formatOption } from "./image-options.js";
import { integer, type LineFlags, milliseconds, oneOf, parsing } from "./options.js";

export interface ProtocolFlags extends LineFlags {
  protocol?: ProtocolName;
  device?: Part;
  address?: number[];
}

const GROUP = "Vendors' bootloaders:";
const PROTOCOL_HELP =
  "hcs08 (needs -a), an1310 (8N1), an851 (9600 8N1), an819 (8N1) or an1302 (needs -a, and -p /dev/i2c-N for a real bus)";
const LARGEST_I2C_ADDRESS = 0x7f;

/** The options that one protocol alone has. */
const OWNERS: Readonly<Record<string, ProtocolName | undefined>> = {
  break: "an1310",
  constant: "hcs08",
  programmer: "an819",
};

/** The options that only multidrop's own nodes have. */
const OF_OWN_NODES = [
  ...["key", "updateFunction", "final", "canary", "trial", "allowDowngrade", "broadcast", "turnaround"],
  ...[
    "board",
    "functions",
    "bootloader",
    "uart",
    "tx",
    "rx",
    "de",
    "console",
    "silence",
    "firmware",
    "bootRom",
  ],
];

function loadPart(text: string): Part {
  const part = partNamed(text);
  if (part) return part;
  if (existsSync(text) || /[./\\]/.test(text)) return parsePart(decodeText(readUserFile(text), text), text);
  throw new UsageError(
    `Give a JSON file that describes the part, or one of ${PARTS.map(({ name }) => name).join(", ")}.`,
  );
}

/** Options that are added after these are in the same group, and need `--protocol`. */
export function addProtocolOptions(command: Command, isMandatory = false): Command {
  const protocol = new Option("--protocol <name>", PROTOCOL_HELP).argParser(oneOf(PROTOCOL_NAMES));
  return command
    .optionsGroup(GROUP)
    .addOption(protocol.makeOptionMandatory(isMandatory))
    .option("--device <name|file>", "the part, or a JSON file that describes it", parsing(loadPart));
}

export function addBootloaderOptions(command: Command, isMandatory = false): Command {
  return addProtocolOptions(command, isMandatory)
    .option("--no-run", "leave the device in its bootloader")
    .option(
      "--break <ms>",
      `an1310: how long to hold the break; 0 for no break or RTS (default: ${DEFAULT_BREAK_MS})`,
      milliseconds,
    )
    .option(
      "--constant <value>",
      "hcs08: what stands in place of a CRC (default: 0xAA55)",
      integer(0, 0xffff),
    );
}

/** For commands that change flash. */
export function addChangeOptions(command: Command): Command {
  return command
    .option("--dry-run", "print the plan, and change nothing")
    .option("--programmer <file>", "an819: a routine for the board's memory, to load into boot RAM");
}

/** For commands that take an image file. */
export function addFileOptions(command: Command): Command {
  return command
    .option("--config-words", "include the file's config words; a wrong one can stop the bootloader")
    .option("--no-eeprom", "leave the file's EEPROM data out")
    .option("--skip-boot", "ignore what the file has for the boot block")
    .addOption(formatOption("from"));
}

/** Refuses an option that was typed and would have no effect. */
function checkOptions(command: Command, protocol: ProtocolName | undefined): void {
  for (const option of command.options) {
    const name = option.attributeName();
    if (command.getOptionValueSource(name) !== "cli") continue;
    if (protocol && OF_OWN_NODES.includes(name))
      throw new UsageError(`${option.long} is not for --protocol ${protocol}`);
    if (option.helpGroupHeading === GROUP && (!protocol || protocol !== (OWNERS[name] ?? protocol)))
      throw new UsageError(`${option.long} needs --protocol ${OWNERS[name] ?? "NAME"}`);
  }
}

/** Checks the options of a command that has no `--protocol`, and so is for multidrop's own nodes. */
export function checkOwnNodeOptions(command: Command): void {
  checkOptions(command, undefined);
  if (!command.getOptionValue("address"))
    command.error("error: required option '-a, --address <list>' not specified");
}

export interface BootloaderTarget {
  protocol: Protocol;
  line: LineSettings;
  addresses: number[];
}

/** Checks the options against `--protocol`, and fills in its defaults. */
export function targetOf(command: Command, name: ProtocolName, flags: ProtocolFlags): BootloaderTarget {
  checkOptions(command, name);
  const protocol = findProtocol(name, flags.device);
  const { address: addresses = protocol.hasAddresses ? [] : [1] } = flags;
  if (addresses.length === 0) throw new UsageError(`--protocol ${name} needs -a, the devices' addresses`);
  if (addresses.length > 1 && !protocol.hasAddresses)
    throw new UsageError(`${name} has no addresses, so a port has one device: leave -a out`);
  if (name === "an1302" && Math.max(...addresses) > LARGEST_I2C_ADDRESS)
    throw new UsageError("an I²C address has 7 bits: halve one that includes the read/write bit");
  // Stored settings are those of a Modbus line, which a protocol that fixes its own parity is not on.
  const isUsable = (key: string): boolean =>
    !protocol.line.parity || command.getOptionValueSource(key) === "cli";
  const given = Object.fromEntries(Object.entries(flags).filter(([key]) => isUsable(key)));
  return { protocol, addresses, line: lineFor(protocol, given) };
}
