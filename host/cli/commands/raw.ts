import type { Command } from "commander";
import { Address } from "../../../lib/modbus/protocol.js";
import { formatHex, jsonLine, parseHex } from "../../base/text/format.js";
import { addBusOptions, addressOption, type BusFlags, withMaster } from "../options.js";
import { askEach } from "../output.js";

async function raw(words: string[], flags: BusFlags & { reply: boolean }): Promise<void> {
  const pdu = parseHex(words.join(" "));
  await withMaster(flags, (master, signal) =>
    askEach(flags.address, flags.json, async (address) => {
      if (address === Address.Broadcast || !flags.reply) {
        await master.send(address, pdu, { signal });
        return console.log(flags.json ? jsonLine({ address }) : `node ${address}  sent`);
      }
      // An unknown function may not be safe to repeat.
      const reply = formatHex(await master.request(address, pdu, { signal, retries: flags.retries ?? 0 }));
      console.log(flags.json ? jsonLine({ address, reply }) : `node ${address}  ${reply}`);
    }),
  );
}

export function define(command: Command): void {
  command.argument("<hex...>", "the function code and its data; the address and checksum are added");
  addBusOptions(command, addressOption(Address.Broadcast).makeOptionMandatory())
    .option("--no-reply", "expect none")
    .action(raw);
}
