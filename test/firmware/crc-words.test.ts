import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../host/sim/random.js";
import { createModbusCrcByWord } from "../../firmware/ports/crc-words.js";
import { modbusCrcBitwise } from "../../lib/index.js";

test("the CRC by words is the bitwise one, at every length and alignment and from any value", () => {
  const random = seededRandom(3);
  const bytes = new Uint8Array(320);
  const byWord = createModbusCrcByWord(modbusCrcBitwise);
  for (let end = 0; end <= bytes.length; end++) {
    const value = end % 2 ? 0xffff : Math.floor(random() * 0x10000);
    bytes.set(bytes.map(() => random() * 256));
    assert.is(byWord(value, bytes, end % 7, end), modbusCrcBitwise(value, bytes, end % 7, end));
  }
});

test.run();
