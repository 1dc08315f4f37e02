// `npm start`: reads a simulated bus, updates it, and reads what changed.
import { buildImage, flash, simulate } from "../index.js";
import { packagePath } from "../base/package-path.js";
import { printResults } from "./output.js";

const addresses = [1, 2, 3, 4, 5, 6, 7, 8];
const simulation = await simulate({
  addresses,
  line: { baud: 115200 },
  app: packagePath("firmware/examples/counter.ts"),
});
const master = simulation.master();
const { clock } = simulation.bus;

async function show(meaning: string): Promise<void> {
  const values: number[] = [];
  for (const address of addresses) values.push(...(await master.readInputRegisters(address, 0, 1)));
  console.log(`Input register 0, ${meaning}: ${values.join(" ")}\n`);
}

// Each node gets a voltage on the pin where the tank app expects its level sensor.
for (const address of addresses) simulation.node(address).pins.set("D3", address / 10);
simulation.advance(3000);
console.log(
  `${addresses.length} simulated Jolt.js boards run firmware/examples/counter.ts on one bus at 115200 baud.`,
);
await show("seconds since the start");

console.log("Updating all of them to firmware/examples/tank.ts:");
const image = await buildImage(packagePath("firmware/examples/tank.ts"));
const start = clock.now();
printResults(await flash(master, image, addresses), false);
console.log(`That took ${((clock.now() - start) / 1000).toFixed(1)} s of bus time.`);
await show("now the level in each tank");
