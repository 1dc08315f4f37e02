// What each part of the standard library adds to an image.
import { buildImage } from "../../host/index.js";
import { appSource, scratchFile } from "../support/apps.js";

const USES = {
  "`Math.round`": "print(Math.round(node.input[0]))",
  "`toFixed`": "print(node.input[0].toFixed(1))",
  "`Number(text)`": "print(Number(String(node)))",
  "A subclass": "class A {} class B extends A {} print(new B())",
  "`JSON.stringify` of a value that is not plain typed data": "print(JSON.stringify(node))",
  "`Map` or `Set`": "print(new Map())",
  "`Promise`": "print(new Promise(print))",
  "A generator": "function* one() { yield 1; } print(one())",
  "`async`, which includes the last two": "print((async () => await node)())",
};

const sizeWith = async (code) =>
  (await buildImage(scratchFile("app.ts", appSource("1.0.0", 1, code)))).bytes.length;

export async function helpers() {
  const plain = await sizeWith("print(node.input[0])");
  console.log("| Use | Bytes |\n|---|--:|");
  for (const [name, code] of Object.entries(USES))
    console.log(`| ${name} | ${((await sizeWith(code)) - plain).toLocaleString("en")} |`);
}
