import { createHash, createHmac } from "node:crypto";
import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  decodeImage,
  flash,
  formatKey,
  generateKey,
  parseKey,
  rollback,
  simulate,
} from "../../../../host/index.js";
import { seededRandom } from "../../../../host/sim/random.js";
import { appImage, marks } from "../../../support/apps.js";

const key = generateKey();
const line = { baud: 115200 };
const outcome = async (call) => (await call).map(({ result, error }) => error ?? result)[0];
const word = (value) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);
const refusal = (master, ...body) =>
  master.request(1, Uint8Array.of(0x48, body.length, ...body)).catch(({ code }) => code);

async function keyed(board = "joltjs") {
  const sim = await simulate({ addresses: [1], line, board, key, app: appImage(5, { key }) });
  return sim.master();
}

test("the signature and checksum are HMAC-SHA-256 and CRC-32 as OpenSSL and zlib make them", () => {
  const bytes = Buffer.from(appImage(1, { key: parseKey(formatKey(key)) }).bytes);
  const digest = createHash("sha256").update(bytes.subarray(40)).digest();
  assert.ok(
    createHmac("sha256", key).update(Buffer.of(1)).update(digest).digest().equals(bytes.subarray(8, 40)),
  );
  assert.is(bytes.readUInt32BE(4), crc32(bytes.subarray(8)));
});

for (const board of ["joltjs", "pico"]) {
  test(`a keyed ${board} takes only images made with its key`, async () => {
    const master = await keyed(board);
    assert.match(await outcome(flash(master, appImage(6), [1])), "only signed images");
    assert.match(await outcome(flash(master, appImage(6, { key: generateKey() }), [1])), "another key");
    const forged = Buffer.from(appImage(6, { key }).bytes);
    forged[forged.length - 40] ^= 1;
    forged.writeUInt32BE(crc32(forged.subarray(8)), 4);
    assert.match(await outcome(flash(master, decodeImage(forged), [1])), "rejects the image's signature");
    assert.is(await refusal(master, 0x54, ...forged.subarray(4, 8), 9), 0x22);
    assert.is(await outcome(flash(master, appImage(6, { key }), [1])), "updated");
  });
}

test("the node itself refuses an older release, unless the key holder allows it", async () => {
  const master = await keyed();
  const older = appImage(4, { key });
  assert.match(await outcome(flash(master, older, [1])), "older than 5.0.0");
  assert.is(await outcome(flash(master, { ...older, release: 2 ** 31 }, [1])), "it refuses an older release");
  assert.is(await outcome(flash(master, older, [1], { key, allowDowngrade: true })), "updated");
  assert.equal(await marks(master, [1]), [4]);
});

test("a final image is rolled back only for the key holder", async () => {
  const master = await keyed();
  await flash(master, appImage(6, { key, final: true }), [1], { key });
  assert.match(await outcome(rollback(master, [1])), "holder of its key");
  assert.is(await outcome(rollback(master, [1], { key })), "rolled back");
});

test("read, checksums, copy and settings need a permit", async () => {
  const master = await keyed();
  for (const body of [
    [0x52, 0, 0, 0, 0, 9],
    [0x48, 0, 0, 0, 0, 0, 0, 1, 1],
    [0x43, ...Array(15).fill(0)],
    [0x53, 2, 2, 0, 0x25, 0x80, 5],
  ]) {
    assert.equal(
      [await refusal(master, ...body), await refusal(master, ...body, ...Array(16).fill(0))],
      [0x20, 0x20],
    );
  }
});

/** Writes a header of the attacker's own over the idle slot's, and has the node resume with `length` bytes behind it. */
async function forge(master, id, length) {
  const header = [0x4d, 0x44, 0x52, 0x50, ...word(id), ...Array(32).fill(0), 1, 1, 0, 0, ...word(length)];
  const page = Uint8Array.from({ length: 4032 }, (_, index) => header[index] ?? 32);
  await refusal(master, 0x56);
  await refusal(master, 0x42, ...word(1), ...word(4032).slice(1));
  for (let offset = 0; offset < 4032; offset += 240) {
    const data = page.subarray(offset, offset + 240);
    await refusal(master, 0x57, ...word(1), ...word(offset).slice(1), data.length, ...data);
  }
}

test("without the key, no reply depends on what a slot holds behind a forged header", async () => {
  const length = 4800;
  const transcripts = [];
  for (const isRightGuess of [true, false]) {
    const sim = await simulate({ addresses: [1], line, key, app: appImage(5, { key, size: 9000 }) });
    const [node, master] = [sim.node(1), sim.master()];
    await flash(master, appImage(6, { key }), [1], { key });
    const slot = node.flash.view(node.installation.plan.layout.slots[0], length + 64);
    await forge(master, 0, length);
    const id = (crc32(slot.subarray(8, length)) ^ (isRightGuess ? 0 : 1)) >>> 0;
    await forge(master, id, length);
    assert.ok(slot.subarray(4096).every((byte) => byte !== 0xff) && Buffer.from(slot).readUInt32BE(4) === id);

    const transcript = [];
    for (const body of [
      [0x46, 1],
      [0x42, ...word(id), ...word(length).slice(1)],
      // Two blocks touch the end of the erased page. Writing ones changes nothing, and has them count as present.
      ...[3840, 4080].map((at) => [0x57, ...word(id), ...word(at).slice(1), 240, ...Array(240).fill(0xff)]),
      [0x4d, ...word(id)],
      [0x54, ...word(id), 9],
      [0x55, ...word(appImage(6, { key }).id)],
      [0x46, 1],
    ]) {
      const started = sim.bus.clock.now();
      const reply = await refusal(master, ...body);
      transcript.push([reply, Math.round(sim.bus.clock.now() - started)]);
    }
    transcripts.push(transcript);
  }
  assert.equal(transcripts[0], transcripts[1]);
  assert.equal([transcripts[0][0][0].length, transcripts[0][4][0]], [2, Uint8Array.of(0x48, 1, 2)]);
});

test("an app's error is told only to the key holder", async () => {
  const master = await keyed();
  const image = appImage(6, { key, start: 'throw new Error("secret")' });
  assert.match(await outcome(flash(master, image, [1])), /threw an error; it is back/);
  assert.match(await outcome(flash(master, image, [1], { key })), /threw an error \(Error: secret\)/);
});

test("a recorded permit is good neither on another node nor twice", async () => {
  const start = () => simulate({ addresses: [1], line, key, app: appImage(5, { key }) });
  const [here, elsewhere] = [await start(), await start()];
  const recorded = [];
  here.bus.onTransmission = ({ from, bytes }) => from.name === "sim:" && recorded.push(bytes.subarray(1, -2));
  const master = here.master();
  await flash(master, appImage(4, { key }), [1], { key, allowDowngrade: true });
  here.bus.onTransmission = undefined;
  assert.equal(await marks(master, [1]), [4]);
  await flash(master, appImage(5, { key }), [1]);
  for (const sim of [here, elsewhere]) {
    const replayer = sim.master();
    for (const pdu of recorded) {
      await replayer.request(1, pdu).catch(() => undefined);
      sim.advance(500);
    }
    assert.equal(await marks(replayer, [1]), [5]);
  }
});

test("a permit that does not name the node, as the first hosts make it, is still good on that node alone", async () => {
  const masters = [await keyed(), await keyed()];
  const sequence = (await refusal(masters[0], 0x49)).subarray(10, 14);
  const frame = [1, 0x48, 22, 0x52, 0, 0, 0, 0, 4];
  const message = Buffer.from(Array.from({ length: 32 }, (_, index) => [...sequence, ...frame][index] ?? 0));
  const permit = createHmac("sha256", key).update(Buffer.of(2)).update(message).digest().subarray(0, 16);
  assert.equal(
    await refusal(masters[0], ...frame.slice(3), ...permit),
    Uint8Array.of(0x48, 4, ...Buffer.from("MDRP")),
  );
  assert.is(await refusal(masters[1], ...frame.slice(3), ...permit), 0x20);
});

test("no frame writes outside the idle slot and the journal", async () => {
  const app = appImage(1);
  const sim = await simulate({ addresses: [1], line, board: "mdbt42q", app });
  const [node, master, random] = [sim.node(1), sim.master(), seededRandom(3)];
  const { slots, slotSize, journal } = node.installation.plan.layout;
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const size = () =>
    word(
      pick([0, 4, 240, 480, 7920, 8160, slotSize - 64, slotSize - 60, slotSize, 0xffffff, 0xfffff0]),
    ).slice(1);
  const count = () => pick([0, 1, 2, 32, 208, 240, 255]);
  const [inside, outside] = [[], []];
  node.onFlashOperation = ({ address, length }) => {
    const isIdle = address >= slots[1] && address + length <= slots[1] + slotSize;
    if (isIdle) inside.push(address);
    else if (address < journal || address + length > slots[0]) outside.push(address);
  };
  for (let frame = 0; frame < 3000; frame++) {
    const [id, length] = [word(pick([7, 7, 7, 8])), Math.min(count(), 240)];
    const write = [0x57, ...id, ...size(), length, ...Array(length).fill(65)];
    const others = [
      [0x45, ...id, count()],
      [0x43, ...id, ...size(), count(), ...word(app.id), ...size()],
      [0x54, ...id, 1],
      [0x52, 1, ...size(), count()],
      [0x48, 0, ...size(), ...size(), count()],
      [0x46, 1],
    ];
    const body = pick([[0x42, ...id, ...size(), 2], write, write, write, ...others]);
    if (random() < 0.2) body[1 + Math.floor(random() * (body.length - 1))] = count();
    if (random() < 0.1) body.length = Math.ceil(random() * body.length);
    const pdu = Uint8Array.of(0x48, random() < 0.05 ? count() : body.length, ...body);
    await (random() < 0.1
      ? master.broadcast(pdu)
      : master.request(1, pdu, { timeoutMs: 2000, retries: 0 }).catch(({ code }) => assert.is.not(code, 4)));
  }
  assert.equal([outside, inside.length > 100, await marks(master, [1])], [[], true, [1]]);
});

test.run();
