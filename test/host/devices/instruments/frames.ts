// Every frame that a manual prints, against the host alone and against the stand-in alone.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { loadProfile } from "../../../../host/devices/catalogue.js";
import { bytes, hex, withCrc } from "../../../support/bytes.js";
import { connect, openStandIn, refusal, scriptedDevice } from "../../../support/profiles.js";
import { manualFrames } from "./manual-frames.js";

async function act(device, { get, set, force, exception, provoke }, address) {
  const task = provoke
    ? device.master.request(address, bytes(provoke))
    : get
      ? device.get(Object.keys(get), address)
      : device.set(set, { address, force });
  if (exception) assert.is((await refusal(task, /exception/)).code, exception);
  else assert.equal(await task, get ?? set);
}

for (const frame of manualFrames) {
  const { profile: name, what, options, reply, provoke, before } = frame;
  const lead = before ? [before.request, before.reply] : [];
  const request = frame.request ?? hex(withCrc(`01 ${provoke}`));
  const [address] = bytes(request);

  if (reply) {
    test(`${name}, ${what}: the host sends the request and reads the reply`, async () => {
      const profile = await loadProfile(name, options);
      const device = connect(
        profile,
        scriptedDevice(profile, (heard) => (heard === before?.request ? before.reply : reply)),
      );
      await act(device, frame, address);
      assert.equal(
        device.frames.map((sent) => sent.hex),
        [...lead, request, reply],
      );
    });
  }

  test(`${name}, ${what}: the stand-in answers the host`, async () => {
    const device = await openStandIn(name, { options, addresses: [address] });
    await act(device, frame, address);
    const sent = device.frames.map((each) => each.hex);
    assert.equal(sent.splice(0, lead.length), lead);
    assert.is(sent[0], request);
    assert.is(sent.length, frame.set?.restart ? 1 : 2);
    if (reply) assert.is(sent[1], reply);
    // Both manuals that print only a write's request give its reply by rule: the request's first six bytes, or all.
    else if (frame.set && !frame.set.restart)
      assert.is(sent[1], name === "rxda" ? hex(withCrc(bytes(request).subarray(0, 6))) : request);
  });
}
