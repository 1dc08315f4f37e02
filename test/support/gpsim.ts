import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { encodeImageFile } from "../../host/base/hex/formats.js";
import { characterMs, lineSettings } from "../../host/bus/transport/line.js";
import { scratchFolder } from "./cli.js";
import { track } from "./processes.js";

const CYCLES_PER_MS = 2000;
const SLICE_MS = 2;
const MARK = "--done--";

/** A PIC at 8 MHz in gpsim, and a transport to its UART. The transport's clock runs the processor. */
export async function emulatePic(processor, image) {
  const file = join(scratchFolder(), "memory.hex");
  writeFileSync(file, encodeImageFile(image, file));
  const child = track(spawn("gpsim", ["-i"]));
  let output = "";
  let onOutput;
  child.stdout.on("data", (chunk) => ((output += chunk), onOutput()));
  const command = (...lines) =>
    new Promise((resolve) => {
      output = "";
      onOutput = () => new RegExp(`^${MARK}`, "m").test(output) && resolve(output);
      child.stdin.write([...lines, `echo ${MARK}`, ""].join("\n"));
    });

  const line = lineSettings({ parity: "none" });
  const [timers, listeners] = [new Set(), new Set()];
  let now = 0;
  let isRunning = false;
  async function runWhileAwaited() {
    while (timers.size > 0) {
      const printed = await command(`break c ${(now + SLICE_MS) * CYCLES_PER_MS}`, "run");
      now += SLICE_MS;
      const heard = Uint8Array.from(printed.matchAll(/<([0-9a-f]{2})>/gi), (match) => parseInt(match[1], 16));
      if (heard.length > 0) listeners.forEach((listener) => listener.data(heard));
      for (const timer of [...timers]) if (timer.due <= now && timers.delete(timer)) timer.callback();
      await new Promise(setImmediate);
    }
    isRunning = false;
  }
  const after = (ms, callback) => {
    const timer = { due: now + ms, callback };
    timers.add(timer);
    if (!isRunning) setImmediate(runWhileAwaited);
    isRunning = true;
    return () => timers.delete(timer);
  };

  await command(
    ...[`processor ${processor}`, `load ${file}`, "frequency 8000000"],
    ...["module library libgpsim_modules", "module load usart U1", "node fromPic", "node toPic"],
    ...["attach fromPic portc6 U1.RXPIN", "attach toPic portc7 U1.TXPIN"],
    ...[`U1.txbaud = ${line.baud}`, `U1.rxbaud = ${line.baud}`, "U1.console = true", "U1.hex = true"],
    // On the chip, enabling the UART makes its TX pin an output.
    "trisc = 0xbf",
  );
  const transport = {
    name: "gpsim",
    line,
    latencyMs: SLICE_MS,
    clock: { now: () => now, after },
    async write(bytes) {
      await command(...Array.from(bytes, (byte) => `U1.tx = ${byte}`));
      await new Promise((resolve) => after(bytes.length * characterMs(line), resolve));
    },
    subscribe: (listener) => (listeners.add(listener), () => listeners.delete(listener)),
    close: async () => undefined,
  };
  const register = async (address) => parseInt(/= \$(\w+)/.exec(await command(`reg(${address})`))[1], 16);
  return { transport, register };
}
