import { type Command, Option } from "commander";
import { UsageError } from "../../errors.js";
import { readTable } from "../../master/tables.js";
import { decodeValues, registersPerValue, type Value } from "../../master/values.js";
import { csvLine, jsonLine, printable } from "../../text/format.js";
import { type Clock, sleep } from "../../time/clock.js";
import { addBusOptions, type BusFlags, integer, milliseconds, withMaster } from "../options.js";
import { askEach } from "../output.js";
import { addValueOptions, parseReference, type ValueFlags, wholeNumber } from "../reference.js";

interface ReadFlags extends BusFlags, ValueFlags {
  poll?: number;
  samples?: number;
  csv?: boolean;
}

const DEFAULT_POLL_MS = 1000;

/** Runs `round` on a fixed beat. One that overruns skips beats, so that no burst follows it. */
async function repeat(
  clock: Clock,
  periodMs: number,
  rounds: number,
  signal: AbortSignal,
  round: () => Promise<void>,
): Promise<void> {
  const start = clock.now();
  try {
    for (let done = 1; ; done++) {
      await round();
      if (done >= rounds) return;
      await sleep(clock, periodMs && periodMs - ((clock.now() - start) % periodMs), signal);
    }
  } catch (error) {
    // Ctrl-C is how polling ends.
    if (!signal.aborted) throw error;
  }
}

async function read(words: string[], flags: ReadFlags): Promise<void> {
  const { table, start, rest, label } = parseReference(words, flags);
  const { type = "uint16", order } = flags;
  if (rest.length > 1) throw new UsageError(`"${rest[1]}" is one argument too many`);
  const count = wholeNumber("the count", rest[0] ?? "1");
  const width = registersPerValue(type);
  const labels = Array.from({ length: type === "string" ? 1 : Math.min(count, 0x10000) }, (_, index) =>
    label(start + index * width),
  );
  const isPolling = flags.poll !== undefined || flags.samples !== undefined;

  await withMaster(flags, async (master, signal) => {
    const { clock } = master.transport;
    const epoch = Date.now() - clock.now();

    function print(address: number, values: Value[]): void {
      const time = new Date(epoch + clock.now()).toISOString();
      if (flags.csv) return console.log(csvLine([time, address, ...values]));
      if (flags.json) return console.log(jsonLine({ address, values, time: isPolling ? time : undefined }));
      const prefix = `${isPolling ? `${time}  ` : ""}node ${address}`;
      console.log(
        values
          .map((value, index) => `${prefix}  ${table} ${labels[index]}: ${printable(String(value))}`)
          .join("\n"),
      );
    }

    const round = (): Promise<void> =>
      askEach(flags.address, flags.json, async (address) => {
        print(
          address,
          decodeValues(
            await readTable(master, address, table, start, count * width, { width, signal }),
            type,
            order,
          ),
        );
      });
    if (flags.csv) console.log(csvLine(["time", "address", ...labels.map((name) => `${table}_${name}`)]));
    await (isPolling
      ? repeat(clock, flags.poll ?? DEFAULT_POLL_MS, flags.samples ?? Infinity, signal, round)
      : round());
  });
}

export function register(program: Command): void {
  const command = program
    .command("read")
    .description("read coils, inputs or registers")
    .usage(
      "coils|discrete|holding|input START [COUNT] [options]\n       multidrop read 40001 [COUNT] [options]",
    )
    .argument(
      "<what...>",
      "a table and a wire address from 0, or a reference from 1; then how many values (of a string, registers)",
    );
  addValueOptions(addBusOptions(command))
    .option("-l, --poll <ms>", "read again at this interval, until Ctrl-C", milliseconds)
    .option("-n, --samples <count>", "stop polling after this many rounds", integer(1, 2 ** 31))
    .addOption(new Option("--csv", "print CSV, a row per node and round").conflicts("json"))
    .action(read);
}
