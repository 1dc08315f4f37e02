import { type Command, Option } from "commander";
import { createInterface } from "node:readline";
import { Address } from "../../../lib/modbus/protocol.js";
import { parseAddressList } from "../../base/address-list.js";
import { BusError, ExitStatus, messageOf } from "../../base/errors.js";
import { readUserFile, reserveUserFile } from "../../base/files.js";
import { jsonLine } from "../../base/text/format.js";
import {
  commission,
  type CommissionOptions,
  type CommissionResult,
} from "../../nodes/commission/commission.js";
import { formatTable, parseTable } from "../../nodes/commission/table.js";
import { addressOption, withMaster } from "../options.js";
import { ProgressLine } from "../progress.js";
import { addUpdateOptions, type UpdateCommandFlags } from "../update-command.js";

interface CommissionFlags extends UpdateCommandFlags {
  from?: string;
  blink?: boolean;
  all?: boolean;
  dryRun?: boolean;
  output?: string;
}

function asText({ serialNumber, oldAddress, address, result, error }: CommissionResult): string {
  const change = result === "assigned" ? `, was ${oldAddress ?? "without an address"}` : "";
  return `${String(address ?? "-").padStart(3)}  ${serialNumber}  ${result}${change}${error ? `: ${error}` : ""}`;
}

/** Reads the answers from stdin. When that ends, the nodes that are left are skipped. */
function createPrompt(signal: AbortSignal): { choose: CommissionOptions["choose"]; close(): void } {
  const input = createInterface({ input: process.stdin, terminal: false, signal });
  const lines = input[Symbol.asyncIterator]();
  return {
    async choose({ serialNumber }, suggestion, refusal) {
      for (let problem = refusal; ;) {
        if (problem) console.error(problem);
        process.stderr.write(
          `${serialNumber} is blinking. Its address, or s to skip [${suggestion ?? "s"}]: `,
        );
        const { done, value } = await lines.next();
        if (done || !process.stdin.isTTY) console.error(value ?? "");
        const text = done ? "s" : value.trim();
        if (/^s(kip)?$/i.test(text)) return undefined;
        if (text === "") return suggestion;
        try {
          const [address, ...more] = parseAddressList(text);
          if (more.length === 0) return address;
          problem = "give one address";
        } catch (error) {
          problem = messageOf(error);
        }
      }
    },
    close: () => input.close(),
  };
}

function run(flags: CommissionFlags): Promise<void> {
  const table =
    flags.from === undefined ? undefined : parseTable(readUserFile(flags.from), flags.from, flags.address);
  const save = flags.output === undefined ? undefined : reserveUserFile(flags.output);
  return withMaster(flags, async (master, signal) => {
    const progress = new ProgressLine();
    const prompt = flags.blink ? createPrompt(signal) : undefined;
    const results = await commission(master, {
      ...flags,
      addresses: flags.address,
      timeoutMs: flags.timeout,
      table,
      signal,
      choose: prompt?.choose,
      onProgress: (done, total) => prompt || progress.show(done / total, `found ${total} nodes`),
    }).finally(() => {
      progress.clear();
      prompt?.close();
    });
    if (results.length === 0)
      throw new BusError(
        "no node answered; check the line settings, power, and that A and B are not swapped. A resident of version 1 is found only by scan",
      );
    for (const result of results) console.log(flags.json ? jsonLine(result) : asText(result));
    save?.(formatTable(results));
    const failed = results.filter(({ ok }) => !ok);
    if (failed.length === 0) return;
    console.error(
      `multidrop: ${failed.length} of ${results.length} failed; ${failed[0].serialNumber}: ${failed[0].error}`,
    );
    process.exitCode = ExitStatus.Failure;
  });
}

export function define(command: Command): void {
  const all = `1-${Address.Highest}`;
  const addresses = addressOption().default(parseAddressList(all), all);
  addresses.description = "the addresses to give out, in this order";
  addUpdateOptions(command, "needed for nodes with a key", addresses)
    .option("--from <file>", "take the addresses from a CSV file of serial numbers and addresses")
    .addOption(new Option("--blink", "ask for each node's address while its LED blinks").conflicts("from"))
    .addOption(
      new Option("--all", "also renumber the nodes that have an address of their own").conflicts("from"),
    )
    .addOption(new Option("--dry-run", "only list the nodes").conflicts(["from", "blink", "all"]))
    .option("-o, --output <file>", "save the table as CSV")
    .action(run);
}
