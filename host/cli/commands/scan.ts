import type { Command } from "commander";
import { Address } from "../../../lib/modbus/protocol.js";
import { parseAddressList } from "../../address-list.js";
import { BusError, ExitStatus } from "../../errors.js";
import { describeFault, labelText, STATE_NAMES } from "../../flasher/outcome.js";
import { scan, type Sighting } from "../../scan.js";
import { jsonLine, printable } from "../../text/format.js";
import { characterFormat, type ParityName } from "../../transport/line.js";
import {
  addBusOptions,
  addressOption,
  baudRate,
  type BusFlags,
  listOf,
  oneOf,
  PARITIES,
  type UpdateFlags,
  updateFunctionOption,
  withMaster,
} from "../options.js";
import { Progress } from "../progress.js";

interface ScanFlags extends BusFlags, UpdateFlags {
  search?: boolean;
  bauds?: number[];
  parities?: ParityName[];
}

const COMMON_BAUDS = [19200, 9600, 115200, 38400, 57600, 4800, 2400, 1200];

function asJson({ address, kind, line, node, description }: Sighting): object {
  const { baud, parity } = line;
  const fault = node?.fault ? describeFault(node.fault) : undefined;
  const own = node && {
    board: node.board,
    ...node.app,
    state: STATE_NAMES[node.state],
    fault,
    keyed: node.keyId !== undefined,
  };
  return { address, kind, baud, parity, ...own, description };
}

function asText({ address, kind, line, node, description }: Sighting): string {
  const start = `${String(address).padStart(3)}  ${line.baud} ${characterFormat(line)}  `;
  if (kind === "conflict") return `${start}garbled answers: two nodes may share this address`;
  if (!node) return `${start}Modbus device${description ? `: ${printable(description)}` : ""}`;
  const notes = [
    node.app && STATE_NAMES[node.state],
    node.keyId !== undefined && "keyed",
    node.fault && `last fault: an app ${describeFault(node.fault)}`,
  ];
  return `${start}multidrop on ${node.board}: ${[labelText(node.app), ...notes].filter(Boolean).join(", ")}`;
}

function run(flags: ScanFlags): Promise<void> {
  const bauds = flags.bauds ?? (flags.search ? COMMON_BAUDS : undefined);
  const parities = flags.parities ?? (flags.search ? PARITIES : undefined);
  return withMaster(flags, async (master, signal) => {
    const progress = new Progress();
    const total = flags.address.length * (bauds?.length ?? 1) * (parities?.length ?? 1);
    let probed = 0;
    const sightings = await scan(master, flags.address, {
      bauds,
      parities,
      signal,
      timeoutMs: flags.timeout,
      updateFunction: flags.updateFunction,
      onProbe: (_, line) =>
        progress.show(probed++ / total, `scanning at ${line.baud} ${characterFormat(line)}`),
      onSighting(sighting) {
        progress.clear();
        console.log(flags.json ? jsonLine(asJson(sighting)) : asText(sighting));
      },
    }).finally(() => progress.clear());
    if (sightings.some(({ kind }) => kind === "conflict")) process.exitCode = ExitStatus.Failure;
    if (sightings.length > 0) return;
    throw new BusError(
      `nothing answered; check power and that A and B are not swapped${bauds ? "" : ", or try other line settings with --search"}`,
    );
  });
}

export function register(program: Command): void {
  const all = `1-${Address.Highest}`;
  addBusOptions(
    program.command("scan").description("find and name the devices on a bus"),
    addressOption().default(parseAddressList(all), all),
  )
    .option("--search", "try the common baud rates, with every parity")
    .option("--bauds <list>", "try these baud rates", listOf(baudRate))
    .option("--parities <list>", "try these parities", listOf(oneOf(PARITIES)))
    .addOption(updateFunctionOption())
    .action(run);
}
