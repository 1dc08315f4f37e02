// The shipped machine code on an emulated Cortex-M0, against the portable kernel, zlib and OpenSSL.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { FRAMES_CODE, FramesEntry, SHA256_CODE, Sha256Entry } from "../../firmware/kernels/machine-code.js";
import { seededRandom } from "../../host/sim/random.js";
import { createPortableKernel, createSlave, modbusCrcBitwise } from "../../lib/index.js";
import { withCrc } from "../support/bytes.js";
import { root } from "../support/cli.js";
import { needing, PYTHON, pythonModule } from "../support/programs.js";
import { machineCode, SHIPPED } from "./assemble.js";

const emulated = needing(test, pythonModule("unicorn"));
const random = seededRandom(5);
const pick = (count) => Math.floor(random() * count);
const noise = (length) => Buffer.from(Array.from({ length }, () => pick(256)));
const HEADER = 13;
const REPLY = FramesEntry.End + 4;

function emulate(calls) {
  const input = JSON.stringify(
    calls.map((call) => ({
      ...call,
      workspace: call.workspace.toString("hex"),
      store: call.store.toString("hex"),
    })),
  );
  const results = JSON.parse(
    execFileSync(PYTHON, [join(root, "test/firmware/run-kernels.py")], { input, maxBuffer: 1e8 }),
  );
  assert.equal(
    results.flatMap(({ faults }) => faults),
    [],
  );
  return results;
}

/** Random buffers, and a store of `size` bytes behind a variable's header. */
function call(entry, args, size = 300) {
  const [workspace, store] = [
    Buffer.concat([Buffer.from(FRAMES_CODE, "base64"), noise(4 + 256 + 512 + 512)]),
    noise(HEADER + size),
  ];
  workspace[FramesEntry.End] = HEADER;
  store.writeUInt32LE(size);
  return { entry, args, workspace, store };
}

/** What the portable kernel makes of the same call. */
function portable({ entry, args, workspace, store }) {
  const after = Buffer.from(workspace);
  const kernel = createPortableKernel(
    modbusCrcBitwise,
    after.subarray(REPLY + 256),
    after.subarray(REPLY, REPLY + 256),
  );
  const name = FramesEntry[entry].replace(/^./, (letter) => letter.toLowerCase());
  const table = name.endsWith("Bits") ? kernel.createBits(2400) : kernel.createRegisters(150);
  const data = Buffer.from(table.data.buffer);
  data.set(store.subarray(HEADER));
  const value = kernel[name]
    ? kernel[name](...args)
    : table[name.startsWith("read") ? "read" : "write"](...args.slice(1));
  return {
    value,
    workspace: after.toString("hex"),
    store: Buffer.concat([store.subarray(0, HEADER), data]).toString("hex"),
  };
}

needing(test, "arm-none-eabi-as")("the shipped bytes come from the source", () =>
  assert.is(readFileSync(SHIPPED, "utf8"), machineCode()),
);

emulated("the frame kernels agree with the portable ones on random input", () => {
  const calls = Array.from({ length: 40 }, () => [
    call(FramesEntry.RequestCrc, [pick(513)]),
    call(FramesEntry.SealReply, [pick(255)]),
    call(FramesEntry.ShiftRequest, [pick(257), 256 + pick(257)]),
    call(FramesEntry.Mirror, [pick(257)]),
    ...[FramesEntry.ReadRegisters, FramesEntry.WriteRegisters].map((entry) =>
      call(entry, ["store", pick(26), pick(126), pick(7)]),
    ),
    ...[FramesEntry.ReadBits, FramesEntry.WriteBits].map((entry) =>
      call(entry, ["store", pick(401), pick(2001), pick(7)]),
    ),
  ]).flat();
  emulate(calls).forEach(({ value, workspace, store }, index) => {
    const expected = portable(calls[index]);
    assert.equal({ value: expected.value === undefined ? undefined : value, workspace, store }, expected);
  });
});

emulated("findEnd agrees with the portable one on whole, cut and echoed frames", () => {
  const cases = Array.from({ length: 600 }, () => {
    const kernel = createPortableKernel(modbusCrcBitwise);
    createSlave(kernel, 1);
    const body = [
      pick(3),
      [1, 3, 6, 16, 23, 0x63, 0x83][pick(7)],
      ...Array.from({ length: pick(8) }, () => [0, 1, 2, 255][pick(4)]),
    ];
    const frame = withCrc(body);
    kernel.request.set(frame);
    if (pick(2)) kernel.reply.set(frame);
    const args = [4 + pick(12), 1, pick(2) * frame.length];
    const made = call(FramesEntry.FindEnd, args);
    const parts = [kernel.reply, kernel.request, kernel.requestShapes, kernel.replyShapes];
    Buffer.concat(parts.map(({ buffer }) => Buffer.from(buffer))).copy(made.workspace, REPLY);
    return { made, expected: kernel.findEnd(...args) };
  });
  assert.equal(
    emulate(cases.map(({ made }) => made)).map(({ value }) => value | 0),
    cases.map(({ expected }) => expected),
  );
  assert.ok(cases.filter(({ expected }) => expected > 0).length > 50);
});

emulated("numbers beyond a buffer change nothing", () => {
  const calls = [-1, 513, 65536, 2 ** 28, 2 ** 31].flatMap((bad) => [
    ...[FramesEntry.FindEnd, FramesEntry.RequestCrc, FramesEntry.SealReply, FramesEntry.Mirror].map((entry) =>
      call(entry, [bad]),
    ),
    ...[
      [bad, 9],
      [1, bad],
    ].map((args) => call(FramesEntry.ShiftRequest, args)),
    ...[
      FramesEntry.ReadRegisters,
      FramesEntry.WriteRegisters,
      FramesEntry.ReadBits,
      FramesEntry.WriteBits,
    ].flatMap((entry) =>
      [
        [bad, 1, 3],
        [0, bad, 3],
        [0, 1, bad],
        [0, 33, 3],
        [32, 1, 3],
        [0, 1, 512],
      ].map((args) => call(entry, ["store", ...args], 4)),
    ),
  ]);
  emulate(calls).forEach(({ workspace, store }, index) => {
    assert.equal(
      [workspace, store],
      [calls[index].workspace.toString("hex"), calls[index].store.toString("hex")],
    );
  });
});

emulated("CRC-32 agrees with zlib", () => {
  const calls = [0, 1, 255, 313].map((length) => call(FramesEntry.Crc32, ["store", length]));
  assert.equal(
    emulate(calls).map(({ value }) => value),
    calls.map(({ store, args }) => crc32(store.subarray(0, args[1]))),
  );
});

emulated("a block of SHA-256 agrees with OpenSSL", () => {
  const primes = Array.from({ length: 310 }, (_, n) => n + 2).filter((n, _, all) =>
    all.every((d) => d >= n || n % d),
  );
  const words = Uint32Array.from(
    [...primes.slice(0, 8).map(Math.sqrt), ...primes.map(Math.cbrt)],
    (value) => (value % 1) * 2 ** 32,
  );
  const messages = Array.from({ length: 10 }, () => noise(55));
  const padding = Buffer.of(0x80, 0, 0, 0, 0, 0, 0, 0x01, 0xb8);
  const workspaces = messages.map((message) =>
    Buffer.concat([Buffer.from(SHA256_CODE, "base64"), Buffer.from(words.buffer), message, padding]),
  );
  const results = emulate(
    workspaces.map((workspace) => ({ entry: Sha256Entry.Compress, args: [], workspace, store: noise(1) })),
  );
  assert.equal(
    results.map(({ workspace }) =>
      Buffer.from(workspace, "hex")
        .subarray(Sha256Entry.End, Sha256Entry.End + 32)
        .swap32()
        .toString("hex"),
    ),
    messages.map((message) => createHash("sha256").update(message).digest("hex")),
  );
});

test.run();
