// The bus settings, which both connecting and installing use.
import { checkUpdateFunction } from "../../build/resident/installation.js";
import { type LineSettings, lineSettings, type ParityName } from "../../bus/transport/line.js";
import type { SiteSettings } from "../site-map.js";
import { byId, field, wholeNumber } from "./dom.js";

export function chosenLine(): LineSettings {
  return {
    baud: wholeNumber("baud", 50, 12_000_000),
    parity: field("parity").value as ParityName,
    mode: field("mode").value as LineSettings["mode"],
    dataBits: Number(field("data-bits").value) as 7 | 8,
    stopBits: Number(field("stop-bits").value) as 1 | 2,
  };
}

export function chosenUpdateFunction(): number {
  const code = wholeNumber("update-function", 1, 127);
  checkUpdateFunction(code);
  return code;
}

export function setUpLineForm({ line, timeoutMs, updateFunction }: SiteSettings): void {
  const values = {
    baud: line.baud,
    parity: line.parity,
    mode: line.mode,
    "data-bits": line.dataBits,
    "stop-bits": line.stopBits,
    timeout: timeoutMs,
    "update-function": `0x${updateFunction.toString(16)}`,
  };
  for (const [id, value] of Object.entries(values)) field(id).value = String(value);
  byId("mode").addEventListener("change", () => {
    const mode = field("mode").value as LineSettings["mode"];
    field("data-bits").value = String(lineSettings({ mode }).dataBits);
  });
}
