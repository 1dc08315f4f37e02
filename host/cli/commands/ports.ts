import type { Command } from "commander";
import { jsonLine, printable } from "../../base/text/format.js";
import { listAdapters } from "../../bus/transport/serial.js";

async function ports({ json }: { json?: boolean }): Promise<void> {
  const adapters = await listAdapters();
  for (const adapter of adapters) {
    const { path, manufacturer, vendorId, productId, serialNumber } = adapter;
    const columns = [path, manufacturer, vendorId && `${vendorId}:${productId}`, serialNumber];
    console.log(json ? jsonLine(adapter) : printable(columns.filter(Boolean).join("  ")));
  }
  if (adapters.length === 0) console.error("no serial ports found");
}

export function define(command: Command): void {
  command.option("--json", "print one JSON object per port").action(ports);
}
