// Linux's /dev/i2c-N, through i2ctransfer: Node has no ioctl, and a native module would need a compiler to install.
import { execFile } from "node:child_process";
import { delimiter } from "node:path";
import { promisify } from "node:util";
import { BusError, UsageError } from "../../base/errors.js";
import { parseHex, printable } from "../../base/text/format.js";
import type { I2cBus } from "./i2c.js";

const run = promisify(execFile);
const TIMEOUT_MS = 10_000;

/** The bus number in a port's name, if it is an I²C adapter's. */
export function i2cBusNumber(port: string): string | undefined {
  return /^\/dev\/i2c[-/](\d+)$/.exec(port)?.[1];
}

function failure(port: string, error: { code?: unknown; stderr?: string; message: string }): BusError {
  if (error.code === "ENOENT")
    return new BusError(`${port} needs the program i2ctransfer: install i2c-tools`);
  const cause = (error.stderr || error.message).split("\n")[0].replace(/^Error: /, "");
  const hint = /permission/i.test(cause) ? "; join the i2c group" : "";
  return new BusError(`cannot use ${port}: ${printable(cause)}${hint}`);
}

export function openLinuxI2c(port: string, signal?: AbortSignal): I2cBus {
  const bus = i2cBusNumber(port);
  if (bus === undefined) throw new UsageError(`${port} is not an I²C bus, such as /dev/i2c-1`);
  // Debian installs it where only root's PATH looks.
  const env = { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
  return {
    name: port,
    async transfer(address, write, readLength) {
      signal?.throwIfAborted();
      const messages = [
        `w${write.length}@${address}`,
        ...write,
        ...(readLength > 0 ? [`r${readLength}`] : []),
      ];
      try {
        const { stdout } = await run("i2ctransfer", ["-y", bus, ...messages.map(String)], {
          env,
          timeout: TIMEOUT_MS,
        });
        const read = parseHex(stdout);
        return read.length === readLength ? read : undefined;
      } catch (error) {
        signal?.throwIfAborted();
        // Drivers differ in the error number that they give a missing acknowledge.
        if (/Sending messages failed/.test((error as { stderr?: string }).stderr ?? "")) return undefined;
        throw failure(port, error as Error);
      }
    },
    close: async () => undefined,
  };
}
