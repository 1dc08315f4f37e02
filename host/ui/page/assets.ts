// Fetches what was compiled for the page.
import type { Board } from "../../../boards/board.js";
import { type AppImage, decodeImage } from "../../build/image/image.js";
import { BusError, UsageError } from "../../base/errors.js";
import { type NodeOptions, type Payload, planInstallation } from "../../build/resident/installation.js";
import {
  examplePath,
  type ResidentBuild,
  firmwarePath,
  SETTINGS_PATH,
  type SiteSettings,
} from "../site-map.js";

async function get(path: string): Promise<Response> {
  const response = await fetch(path).catch(() => {
    throw new BusError(`cannot fetch ${path}; is "multidrop ui" still running?`);
  });
  if (!response.ok) throw new BusError(`cannot fetch ${path}: ${await response.text()}`);
  return response;
}

export async function fetchSettings(): Promise<SiteSettings> {
  return (await get(SETTINGS_PATH)).json();
}

export async function fetchExample(name: string): Promise<AppImage> {
  return decodeImage(new Uint8Array(await (await get(examplePath(name))).arrayBuffer()));
}

/** Returns a function that plans the node of any address. */
export async function fetchPlanner(
  options: Omit<NodeOptions, "address"> & { board: Board },
): Promise<(address: number) => Payload> {
  const path = firmwarePath(options.board, options.line?.mode ?? "rtu", options.key !== undefined);
  const firmware = (await (await get(path)).json()) as ResidentBuild;
  if ("refusal" in firmware) throw new UsageError(firmware.refusal);
  const { resident, stub, installer } = firmware;
  return (address) => ({
    installer,
    installation: planInstallation(resident, { ...options, address }, stub),
  });
}
