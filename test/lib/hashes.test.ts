import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { createSha256ByWords } from "../../lib/hash/sha256-words.js";
import { createCrc32ByHalves, createSha256 } from "../../lib/index.js";

const messages = fc.uint8Array({ maxLength: 700, size: "max" });

test("each SHA-256 agrees with OpenSSL at every length round a block's end, however the message is cut", () => {
  const { update, digest } = createSha256();
  const byWords = createSha256ByWords();
  const check = (bytes, cut) => {
    const expected = createHash("sha256").update(bytes).digest("hex");
    update(bytes.subarray(0, cut));
    update(bytes.subarray(cut));
    for (const found of [digest(), byWords(bytes)]) assert.is(Buffer.from(found).toString("hex"), expected);
  };
  for (let length = 0; length <= 130; length++) check(new Uint8Array(length).fill(0xff), 1);
  check(new Uint8Array(70_000), 0);
  fc.assert(fc.property(messages, fc.nat(700), check), { seed: 1 });
});

test("CRC-32 by halves agrees with gzip, however the message is cut", () => {
  const crc = createCrc32ByHalves();
  const check = (bytes, cut) => {
    const at = Math.min(cut, bytes.length);
    const packed = gzipSync(bytes);
    assert.is(crc(crc(0, bytes, 0, at), bytes, at, bytes.length), packed.readUInt32LE(packed.length - 8));
  };
  fc.assert(fc.property(messages, fc.nat(700), check), { seed: 1 });
});

test.run();
