import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeImageFile, encodeImageFile } from "../../host/base/hex/formats.js";
import { SparseImage } from "../../host/base/hex/image.js";
import { seededRandom } from "../../host/sim/random.js";
import { scratchFolder } from "../support/cli.js";
import { runCommand } from "../support/commands.js";
import { needing } from "../support/programs.js";

const withSrecord = needing(test, "srec_cat", "srec_cmp");
const cwd = scratchFolder();
const tool = (line) => execFileSync(line.split(" ")[0], line.split(" ").slice(1), { cwd, stdio: "pipe" });
const random = seededRandom(1);

/** Raw binaries of random bytes at these addresses: as srec_cat's inputs, and as an image. */
function scatter(addresses) {
  const parts = addresses.map((address, index) => {
    const bytes = Uint8Array.from({ length: 300 + index }, () => random() * 256);
    writeFileSync(join(cwd, `${index}.bin`), bytes);
    return [`${index}.bin -binary -offset ${address}`, SparseImage.of(address, bytes)];
  });
  return {
    inputs: parts.map(([input]) => input).join(" "),
    image: SparseImage.merge(parts.map(([, image]) => image)),
  };
}

const LAYOUTS = [
  [2, [0, 0x1235, 0xfe00]],
  [3, [7, 0xff85, 0xeffff]],
  [4, [0xffff, 0x0800fff1, 0xfffffe00]],
];

withSrecord("what srec_cat writes is read, start address included", () => {
  for (const [width, addresses] of LAYOUTS) {
    const { inputs, image } = scatter(addresses);
    for (const format of ["-intel", "-motorola"]) {
      for (const size of [1, 32, 250]) {
        const text = tool(
          `srec_cat ${inputs} -execution-start-address 0x1234 -o - ${format} -address-length=${width} -obs=${size}`,
        );
        const read = decodeImageFile(text, "file").image;
        assert.equal(read.segments, image.segments);
        assert.is(read.labels.entry?.address, 0x1234, `${format} ${width}`);
      }
    }
  }
});

withSrecord("srec_cmp finds what is written equal to its source", () => {
  for (const [, addresses] of LAYOUTS) {
    const { inputs, image } = scatter(addresses);
    tool(`srec_cat ${inputs} -o source.srec`);
    for (const name of ["out.hex -intel", "out.s19", "out.s28", "out.s37"]) {
      const [file] = name.split(" ");
      writeFileSync(join(cwd, file), encodeImageFile(image, file));
      assert.not.throws(() => tool(`srec_cmp source.srec ${name}`));
    }
  }
});

withSrecord("image convert merges as srec_cat does, and image info agrees on the CRC", async () => {
  scatter([0xfc00, 0x8000]);
  tool("srec_cat 0.bin -binary -offset 0xFC00 -o boot.s19");
  assert.is((await runCommand("image convert boot.s19 1.bin@0x8000 both.bin".split(" "), { cwd })).status, 0);
  tool(
    "srec_cat ( boot.s19 1.bin -binary -offset 0x8000 ) -fill 0xFF 0x8000 0xFD2C -offset -0x8000 -o right.bin -binary",
  );
  assert.equal(readFileSync(join(cwd, "both.bin")), readFileSync(join(cwd, "right.bin")));

  const crc32 = tool("srec_cat boot.s19 -crc32-b-e 0 -crop 0 4 -o - -binary").toString("hex");
  const { segments } = JSON.parse(
    (await runCommand("image info boot.s19 --json".split(" "), { cwd })).stdout,
  );
  assert.equal(segments, [{ address: 0xfc00, size: 300, crc32 }]);
});

test.run();
