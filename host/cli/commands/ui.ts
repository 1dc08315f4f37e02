import { type Command, Option } from "commander";
import { once } from "node:events";
import { BusError } from "../../base/errors.js";
import { loadBoard } from "../../build/resident/board-file.js";
import { parseEndpoint } from "../../bus/transport/tcp.js";
import { type ServedSite, serveSite } from "../../ui/server.js";
import { type PageDefaults, siteSettings } from "../../ui/settings.js";
import { createSite, type Site, writeSite } from "../../ui/site.js";
import { addLineOptions, interruption, parsing, updateFunctionOption } from "../options.js";

interface UiFlags extends Omit<PageDefaults, "board"> {
  board?: string;
  listen?: { host: string; port: number };
  output?: string;
}

/** A browser remembers the ports that a page may use by its origin, so the same one is tried first. */
const USUAL = { host: "127.0.0.1", port: 8485 };

function serveAsUsual(site: Site): Promise<ServedSite> {
  return serveSite(site, USUAL).catch((error: unknown) => {
    if (error instanceof BusError) return serveSite(site, { ...USUAL, port: 0 });
    throw error;
  });
}

async function run({ listen, output, ...flags }: UiFlags): Promise<void> {
  const board = flags.board === undefined ? undefined : await loadBoard(flags.board);
  const site = createSite(siteSettings({ ...flags, board }));
  if (output !== undefined) {
    await writeSite(site, output);
    return console.log(`${output}: ${site.size} files`);
  }
  const served = await (listen ? serveSite(site, listen) : serveAsUsual(site));
  const signal = interruption();
  console.log(served.url);
  console.error("open it in Chrome or Edge; Ctrl-C ends it");
  await once(signal, "abort");
  await served.close();
}

export function define(command: Command): void {
  command
    .option(
      "--listen <host:port>",
      `a loopback address (default: ${USUAL.host}:${USUAL.port}, or a free port)`,
      parsing(parseEndpoint),
    )
    .addOption(
      new Option("-o, --output <folder>", "write the page out, for any web server").conflicts("listen"),
    )
    .option("--board <name>", "the board to offer first, or a board file")
    .addOption(updateFunctionOption());
  addLineOptions(command).action(run);
}
