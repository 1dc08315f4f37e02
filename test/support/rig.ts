// A slave on a scripted line. It is plain ES5 once compiled, so that every engine can run it.
import {
  createAsciiLink,
  createModbusCrcByByte,
  createPortableKernel,
  createRtuLink,
  createSlave,
  createStrictRtuLink,
} from "../../lib/index.js";
import { defineApp, installReads, installWrites } from "../../lib/app/index.js";

export function fromHex(text) {
  const digits = text.split(" ").join("");
  const bytes = new Uint8Array(digits.length / 2);
  for (let index = 0; index < bytes.length; index++) bytes[index] = parseInt(digits.substr(2 * index, 2), 16);
  return bytes;
}

export function toHex(bytes, length) {
  const pairs = [];
  for (let index = 0; index < length; index++)
    pairs.push((256 + bytes[index]).toString(16).substr(1).toUpperCase());
  return pairs.join(" ");
}

export function createRig(app, options: { address?; link?; echoes?; kernel? } = {}) {
  const kernel = options.kernel || createPortableKernel(createModbusCrcByByte());
  const slave = createSlave(kernel, options.address || 1);
  const createLink = { ascii: createAsciiLink, strict: createStrictRtuLink, rtu: createRtuLink }[
    options.link || "rtu"
  ];
  let sent = [];
  let now = 0;
  let due = Infinity;
  const line = {
    send: (bytes, length) => void sent.push(toHex(bytes, length)),
    arm: (ms) => void (due = now + ms),
  };
  const link = createLink(slave, kernel, line, { baud: 19200, silenceMs: 0, echoes: !!options.echoes });
  const rig = {
    slave,
    node: undefined,
    errors: [],
    receive: link.receive,
    /** Lets time pass, and returns what was sent meanwhile. */
    wait(ms = 2000) {
      const end = now + ms;
      while (due <= end) {
        now = due;
        due = Infinity;
        link.expire();
      }
      now = end;
      const result = sent;
      sent = [];
      return result.join(" | ");
    },
    /** Sends chunks without a pause, and returns the answer. */
    ask(...chunks) {
      chunks.forEach((chunk) => link.receive(typeof chunk === "string" ? fromHex(chunk) : chunk));
      return rig.wait();
    },
  };
  slave.onError = (error) => void rig.errors.push(error);
  installReads(slave);
  installWrites(slave);
  const keepNode = (node) => {
    rig.node = node;
    if (app.start) app.start(node);
  };
  const definition = { name: "rig", version: "1.0" };
  for (const key in app) definition[key] = app[key];
  definition["start"] = keepNode;
  defineApp(definition).launch(slave);
  return rig;
}
