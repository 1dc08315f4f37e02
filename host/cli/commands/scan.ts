import type { Command } from "commander";
import { Address } from "../../../lib/modbus/protocol.js";
import { parseAddressList } from "../../base/address-list.js";
import { BusError, ExitStatus } from "../../base/errors.js";
import { formatResident } from "../../build/resident/release.js";
import { describeFault, labelText, STATE_NAMES } from "../../nodes/flasher/outcome.js";
import { scan, type ScanResult } from "../../nodes/scan.js";
import { jsonLine, printable } from "../../base/text/format.js";
import { characterFormat, type ParityName } from "../../bus/transport/line.js";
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
import { ProgressLine } from "../progress.js";

interface ScanFlags extends BusFlags, UpdateFlags {
  search?: boolean;
  bauds?: number[];
  parities?: ParityName[];
}

const COMMON_BAUDS = [19200, 9600, 115200, 38400, 57600, 4800, 2400, 1200];

function asJson({ address, kind, line, node, resident, serialNumber, description }: ScanResult): object {
  const { baud, parity } = line;
  const fault = node?.fault ? describeFault(node.fault) : undefined;
  const own = node && {
    board: node.board,
    ...node.app,
    state: STATE_NAMES[node.state],
    fault,
    keyed: node.keyId !== undefined,
    resident: resident && formatResident(resident),
    serialNumber,
  };
  return { address, kind, baud, parity, ...own, description };
}

function asText({ address, kind, line, node, resident, description }: ScanResult): string {
  const start = `${String(address).padStart(3)}  ${line.baud} ${characterFormat(line)}  `;
  if (kind === "conflict") return `${start}garbled answers: two nodes may share this address`;
  if (!node) return `${start}Modbus device${description ? `: ${printable(description)}` : ""}`;
  const notes = [
    node.app && STATE_NAMES[node.state],
    node.keyId !== undefined && "keyed",
    resident && `resident ${formatResident(resident)}`,
    node.fault && `last fault: an app ${describeFault(node.fault)}`,
  ];
  return `${start}multidrop on ${node.board}: ${[labelText(node.app), ...notes].filter(Boolean).join(", ")}`;
}

function run(flags: ScanFlags): Promise<void> {
  const bauds = flags.bauds ?? (flags.search ? COMMON_BAUDS : undefined);
  const parities = flags.parities ?? (flags.search ? PARITIES : undefined);
  return withMaster(flags, async (master, signal) => {
    const progress = new ProgressLine();
    const total = flags.address.length * (bauds?.length ?? 1) * (parities?.length ?? 1);
    let probed = 0;
    const results = await scan(master, flags.address, {
      bauds,
      parities,
      signal,
      timeoutMs: flags.timeout,
      updateFunction: flags.updateFunction,
      onProbe: (_, line) =>
        progress.show(probed++ / total, `scanning at ${line.baud} ${characterFormat(line)}`),
      onResult(result) {
        progress.clear();
        console.log(flags.json ? jsonLine(asJson(result)) : asText(result));
      },
    }).finally(() => progress.clear());
    if (results.some(({ kind }) => kind === "conflict")) process.exitCode = ExitStatus.Failure;
    if (results.length > 0) return;
    throw new BusError(
      `nothing answered; check power and that A and B are not swapped${bauds ? "" : ", or try other line settings with --search"}`,
    );
  });
}

export function define(command: Command): void {
  const all = `1-${Address.Highest}`;
  addBusOptions(command, addressOption().default(parseAddressList(all), all))
    .option("--search", "try the common baud rates, with every parity")
    .option("--bauds <list>", "try these baud rates", listOf(baudRate))
    .option("--parities <list>", "try these parities", listOf(oneOf(PARITIES)))
    .addOption(updateFunctionOption())
    .action(run);
}
