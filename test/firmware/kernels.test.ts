// The shipped machine code on an emulated Cortex-M0, against the portable kernel, zlib and OpenSSL.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  FRAMES_CODE,
  FramesEntry,
  SHA256_CODE,
  Sha256Entry,
  UPDATE_CODE,
  UpdateEntry,
} from "../../firmware/kernels/machine-code.js";
import { WorkspaceAt } from "../../firmware/kernels/workspace.js";
import { seededRandom } from "../../host/sim/random.js";
import { createPortableKernel, createSlave, modbusCrcBitwise } from "../../lib/index.js";
import { BufferSize, Field, Found } from "../../lib/kernel/kernel.js";
import { createSpans } from "../../lib/kernel/stores.js";
import { createBlockMap } from "../../lib/update/blocks.js";
import { withCrc } from "../support/bytes.js";
import { root } from "../support/cli.js";
import { needing, PYTHON, pythonModule } from "../support/programs.js";
import { machineCode, SHIPPED } from "./assemble.js";

const emulated = needing(test, pythonModule("unicorn"));
const random = seededRandom(5);
const pick = (count) => Math.floor(random() * count);
const noise = (length) => Buffer.from(Array.from({ length }, () => pick(256)));
const HEADER = 13;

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

/** A flat string: a variable's header that starts with the length, and then the bytes. */
function flat(bytes) {
  const store = Buffer.concat([noise(HEADER), bytes]);
  store.writeUInt32LE(bytes.length);
  return store;
}

/** Random buffers, and a store of `size` bytes. */
function call(entry, args, size = 300) {
  const workspace = noise(WorkspaceAt.End);
  workspace.write(FRAMES_CODE, "base64");
  workspace[WorkspaceAt.HeaderSize] = HEADER;
  return { entry, args, workspace, store: flat(noise(size)) };
}

/** The portable kernel, working on a copy of a workspace. */
function kernelOn(workspace) {
  const { buffer } = Uint8Array.from(workspace);
  const kernel = createPortableKernel(
    modbusCrcBitwise,
    new Uint8Array(buffer, WorkspaceAt.Request, BufferSize.Request),
    new Uint8Array(buffer, WorkspaceAt.Reply, BufferSize.Reply),
    new Uint16Array(buffer, WorkspaceAt.RequestShapes, BufferSize.Shapes),
    new Uint16Array(buffer, WorkspaceAt.ReplyShapes, BufferSize.Shapes),
    new Uint16Array(buffer, WorkspaceAt.Fields, Field.Count),
  );
  return { kernel, memory: Buffer.from(buffer) };
}

/** What the portable kernel makes of the same call. */
function portable({ entry, args, workspace, store }) {
  const { kernel, memory } = kernelOn(workspace);
  const name = FramesEntry[entry].replace(/^./, (letter) => letter.toLowerCase());
  const table = name.endsWith("Bits") ? kernel.createBits(2400) : kernel.createRegisters(150);
  const data = Buffer.from(table.data.buffer);
  data.set(store.subarray(HEADER));
  const value = kernel[name]
    ? kernel[name](...args)
    : table[name.startsWith("read") ? "read" : "write"](...args.slice(1));
  return {
    value,
    workspace: memory.toString("hex"),
    store: Buffer.concat([store.subarray(0, HEADER), data]).toString("hex"),
  };
}

function assertLikePortable(calls) {
  const results = emulate(calls);
  results.forEach(({ value, workspace, store }, index) => {
    const expected = portable(calls[index]);
    assert.equal({ value: expected.value === undefined ? undefined : value | 0, workspace, store }, expected);
  });
  return results.map(({ value }) => value | 0);
}

needing(test, "arm-none-eabi-as")("the shipped bytes come from the source", () =>
  assert.is(readFileSync(SHIPPED, "utf8"), machineCode()),
);

emulated("the frame kernels agree with the portable ones on random input", () => {
  const calls = Array.from({ length: 40 }, () => [
    call(FramesEntry.RequestCrc, [pick(BufferSize.Request + 1)]),
    call(FramesEntry.SealReply, [pick(255)]),
    call(FramesEntry.Mirror, [pick(257)]),
    call(FramesEntry.OpenReply, []),
    ...[0, 1 + pick(255)].map((address) => {
      const made = call(FramesEntry.CloseReply, [pick(300) - 150]);
      made.workspace[WorkspaceAt.Request] = address;
      return made;
    }),
    ...[FramesEntry.ReadRegisters, FramesEntry.WriteRegisters].map((entry) =>
      call(entry, ["store", pick(26), pick(126), pick(7)]),
    ),
    ...[FramesEntry.ReadBits, FramesEntry.WriteBits].map((entry) =>
      call(entry, ["store", pick(401), pick(2001), pick(7)]),
    ),
  ]).flat();
  assertLikePortable(calls);
});

emulated("decode agrees with the portable one round every limit", () => {
  const quantities = [0, 1, 8, 9, 123, 124, 125, 126, 255, 1968, 1969, 2000, 2001, 0x8001, 0xff00, 0xffff];
  const calls = [1, 2, 3, 4, 5, 6, 15, 16].flatMap((code) =>
    quantities.flatMap((quantity) => {
      const size = code === 15 ? Math.ceil(quantity / 8) : 2 * quantity;
      const length = code < 15 ? 6 : 7 + size;
      return [
        [length, size],
        [length + 1, size],
        [length, size + 1],
      ].map(([given, byteCount]) => {
        const made = call(FramesEntry.Decode, [given]);
        made.workspace[WorkspaceAt.Request + 1] = code;
        made.workspace.writeUInt16BE(quantity, WorkspaceAt.Request + 4);
        made.workspace[WorkspaceAt.Request + 6] = byteCount;
        return made;
      });
    }),
  );
  assert.ok(assertLikePortable(calls).filter((length) => length > 0).length > 60);
});

emulated("take agrees with the portable one on a stream of whole, cut, echoed and overlong frames", () => {
  const blank = call(FramesEntry.Take, []).workspace.fill(0, WorkspaceAt.Fields);
  const { kernel, memory } = kernelOn(blank);
  const { fields } = kernel;
  const steps = [];
  createSlave(kernel, 1);
  // The portable kernel's note to itself is no part of the result.
  const snapshot = () =>
    Buffer.from(
      memory.fill(0, WorkspaceAt.Fields + 2 * Field.Wanted, WorkspaceAt.Fields + 2 * Field.Wanted + 2),
    );
  function step(chunk, done) {
    const made = {
      entry: FramesEntry.Take,
      args: [chunk ? "store" : 0, done],
      workspace: snapshot(),
      store: flat(chunk ?? noise(0)),
    };
    const found = kernel.take(chunk, done);
    steps.push({ made, expected: [found, snapshot().toString("hex")] });
    return found;
  }
  function frame() {
    const body = [pick(3), [1, 3, 6, 16, 23, 0x63, 0x83][pick(7)]];
    if (pick(4)) body.push(...Array.from({ length: pick(8) }, () => [0, 1, 2, 255][pick(4)]));
    else body.splice(1, 1, 16, 0, 0, 0, 123, 246, ...noise(246));
    return withCrc(body);
  }

  for (let burst = 0; burst < 250; burst++) {
    const frames = Array.from({ length: 1 + pick(3) }, frame);
    const stream = Buffer.concat(frames);
    fields[Field.Held] = 0;
    fields[Field.Echo] = pick(2) * frames[0].length;
    if (pick(3)) kernel.reply.set(frames[0]);
    for (let at = 0, size; at < stream.length; at += size) {
      const chunk = stream.subarray(at, at + (size = 1 + pick([8, 64, 700][pick(3)])));
      for (let found = step(chunk, 0); found & Found.SizeMask;) found = step(chunk, found & Found.SizeMask);
    }
    if (fields[Field.Held] > 1) step(undefined, 1);
  }
  emulate(steps.map(({ made }) => made)).forEach(({ value, workspace }, index) =>
    assert.equal([value, workspace], steps[index].expected),
  );
  const kinds = new Set(steps.map(({ expected: [found] }) => found && (found & ~Found.SizeMask || "ours")));
  assert.equal(kinds, new Set([Found.Part, "ours", Found.Foreign, Found.Echo, Found.Overflow]));
});

emulated("locate agrees with the portable one", () => {
  const cases = Array.from({ length: 300 }, () => {
    let [address, index] = [pick(3), 0];
    const numbers = Array.from({ length: pick(6) }, () => {
      const count = pick(5);
      return [(address += pick(3)), (address += count), (index += count) - count];
    }).flat();
    const [start, count] = [pick(address + 2), 1 + pick(3)];
    const store = flat(Buffer.from(Int32Array.from(numbers).buffer));
    return [
      { ...call(FramesEntry.Locate, ["store", start, count]), store },
      createSpans(numbers)(start, count),
    ];
  });
  assert.equal(
    emulate(cases.map(([made]) => made)).map(({ value }) => value | 0),
    cases.map(([, index]) => index),
  );
  assert.ok(cases.filter(([, index]) => index > 0).length > 20);
});

emulated("findBlock agrees with the portable one", () => {
  const cases = Array.from({ length: 800 }, () => {
    const often = (usual, ...odd) => (pick(8) ? usual : odd[pick(odd.length)]);
    const total = often(104 + 4 * pick(15_000), 0, 61_440, 70_000);
    const offset = often(240 * pick(total / 240 + 1), 240 * Math.floor(total / 240), pick(70_000), 0xffffff);
    const size = often(Math.max(0, Math.min(240, total - offset)), 0, 240, 236);
    const request = noise(16);
    request.set([often(size + 9, pick(256)), often(0x57, 0x42)], 2);
    request.writeUIntBE(offset, 8, 3);
    request[11] = often(size, 240);
    const args = [often(size + 12, request[2] + 3), often(request.readInt32LE(4), 7), total];
    const missing = noise(32);
    const workspace = Buffer.concat([
      Buffer.from(UPDATE_CODE, "base64"),
      Buffer.of(HEADER, 0, 0, 0),
      missing,
    ]);
    const made = { entry: UpdateEntry.FindBlock, args: ["store", ...args], workspace, store: flat(request) };
    return [made, createBlockMap(Uint8Array.from(request), missing).findBlock(...args)];
  });
  assert.equal(
    emulate(cases.map(([made]) => made)).map(({ value }) => value | 0),
    cases.map(([, found]) => found),
  );
  assert.equal(new Set(cases.map(([, found]) => Math.min(found, 1))), new Set([1, 0, -1, -2, -3, -0x21]));
});

emulated("numbers beyond a buffer change nothing", () => {
  const calls = [-1, 321, 65536, 2 ** 28, 2 ** 31].flatMap((bad) => [
    ...[FramesEntry.RequestCrc, FramesEntry.SealReply, FramesEntry.Mirror].map((entry) => call(entry, [bad])),
    ...[
      [bad, 100],
      [1, 321],
    ].map(([done, held]) => {
      const made = call(FramesEntry.Take, ["store", done]);
      made.workspace.writeUInt16LE(held, WorkspaceAt.Fields + 2 * Field.Held);
      return made;
    }),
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
        [0, 1, 320],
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
  const calls = [0, 1, 255, 313].map((length) => ({
    ...call(UpdateEntry.Crc32, ["store", length]),
    workspace: Buffer.from(UPDATE_CODE, "base64"),
  }));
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
