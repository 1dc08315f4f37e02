// Consoles that cannot be installed through, on the virtual clock.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { consoleLine, installOverConsole } from "../../../../host/nodes/install/install.js";
import { Bus, BusTransport } from "../../../../host/index-sim.js";

/** Returns the error's message. `answer` sees each write, and returns what the far end prints. */
function installOn(answer) {
  const transport = new BusTransport(new Bus(), consoleLine(), { name: "COM9" });
  transport.write = async (bytes) => {
    const reply = answer(Buffer.from(bytes).toString(), transport) ?? "";
    for (const byte of Buffer.from(reply)) transport.receive(byte);
  };
  return installOverConsole(transport, { payloadFor: assert.unreachable }).catch((error) => error.message);
}

test("a silent port is tried at both rates, and interrupted only after that", async () => {
  const steps = [];
  const message = await installOn(
    (text, { line }) => void steps.push(`${text.includes("\x03") ? "break" : "ask"} ${line.baud}`),
  );
  assert.match(message, "no JavaScript console answers on COM9");
  assert.equal([...new Set(steps)], ["ask 115200", "ask 9600", "break 115200", "break 9600"]);
});

test("an echo is not taken for an answer", async () => {
  assert.match(await installOn((text) => text), "no JavaScript console answers");
});

test("what another program prints is quoted, and made safe for a terminal", async () => {
  assert.match(await installOn(() => "\x07GRBL 1.1\r\n"), /it printed ".*\\x07GRBL 1.1"\)$/);
});

test("a password is named as the cause", async () => {
  assert.match(await installOn(() => "\r\n  Invalid password\r\npassword>"), "asks for a password");
});

test("a cable that is pulled ends it at once", async () => {
  assert.is(await installOn((_, transport) => transport.unplug()), "COM9 was disconnected");
});

test.run();
