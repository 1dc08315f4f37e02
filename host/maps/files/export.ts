import type { RegisterMap } from "../format.js";
import { formatAddress } from "../spans.js";

function lineOf(item: { address: number; writeAddress?: number }): string {
  const { address, writeAddress } = item;
  const elsewhere = writeAddress === undefined ? undefined : formatAddress(writeAddress);
  return `\n    ${JSON.stringify({ ...item, address: formatAddress(address), writeAddress: elsewhere, source: undefined })}`;
}

/** The map as a JSON file, with a line for each point. An instrument's hooks are no part of it. */
export function exportMap({ points, reserved = [], ...rest }: RegisterMap): string {
  const head = JSON.stringify({ ...rest, version: 1 }, undefined, 2).slice(0, -2);
  return `${head},\n  "points": [${points.map(lineOf).join()}\n  ],\n  "reserved": [${reserved.map(lineOf).join()}\n  ]\n}`;
}
