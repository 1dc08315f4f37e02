import { esp32 } from "../../boards/esp32.js";
import { type Board, boards } from "../../boards/index.js";
import { joltjs } from "../../boards/joltjs.js";
import { bundle } from "./compiler/bundle.js";
import { manifest, packagePath } from "../base/package-path.js";
import { buildResident } from "./resident/build.js";
import { transmitEndOf } from "./resident/installation.js";

const slaveFor = (board: Board): Promise<string> =>
  buildResident({ board, mode: "rtu", keyed: false, bootloader: false, isForAnyBoard: true });

/** The slave as one ES5 file that Espruino's `require` can load. */
export async function buildWebIdeModule(): Promise<string> {
  const { code } = await bundle({ entry: packagePath("firmware/web-ide.ts") });
  const traits = boards
    .filter(({ engine }) => engine === "espruino")
    .map((board) => {
      const { engineBoard, kernel, serial, uarts } = board;
      const ends = Object.fromEntries(Object.keys(uarts).map((uart) => [uart, transmitEndOf(board, uart)]));
      return [engineBoard, [kernel === "thumb", serial.transmitTail, serial.silenceMs, ends]];
    });
  const slaves = [await slaveFor(joltjs), await slaveFor(esp32)].map(
    (slave) => `function(){return ${slave}}`,
  );
  const parts = [...slaves, JSON.stringify(Object.fromEntries(traits))];
  return `/* multidrop ${manifest().version}: a Modbus RTU slave. MIT licence. */\nexports.start=(${code})(${parts.join()});\n`;
}
