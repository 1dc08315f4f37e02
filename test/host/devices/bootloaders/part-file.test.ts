import { test } from "uvu";
import * as assert from "uvu/assert";
import { parsePart } from "../../../../host/devices/bootloaders/part-file.js";
import { PARTS } from "../../../../host/devices/bootloaders/parts.js";
import { findProtocol } from "../../../../host/devices/bootloaders/protocols.js";
import { customPart } from "./rig.js";

test("a part takes what it leaves out from the one it is like, except the device ID", () => {
  const part = customPart({
    format: 1,
    name: "PIC18F242",
    like: "18f452",
    flash: "0x0000-0x3FFF",
    eeprom: null,
    ram: "0x300",
  });
  assert.equal(
    [part.flash, part.eraseBlock, part.ram, part.eeprom, part.deviceId],
    [[{ start: 0, end: 0x4000 }], 64, 768, undefined, undefined],
  );
});

test("a wrong description is refused with the field's name", () => {
  const refuses = (fields, message) =>
    assert.throws(() => customPart({ name: "x", like: "PIC18F452", ...fields }), message);
  refuses({ like: undefined }, /part\.json does not describe a part: it lacks "family", "flash"/);
  refuses({ like: "PIC99" }, /"like" names no built-in part/);
  refuses({ format: 2 }, /needs a newer multidrop/);
  refuses({ eraseblock: 64 }, /no field "eraseblock"/);
  refuses({ eraseBlock: 48 }, /"eraseBlock" must be a power of two, not 48/);
  refuses({ writeBlock: 128 }, /larger than "eraseBlock"/);
  refuses({ flash: "0x7FFF-0" }, /"flash" must be a first and a last address/);
  refuses({ flash: "0-0x8000" }, /"flash" is not whole erase blocks/);
  refuses({ boot: "0x8000-0x83FF" }, /"boot" is not inside "flash"/);
  refuses({ eeprom: "0x100-0x1FF" }, /overlap/);
  refuses({ configMasks: [1, 2] }, /one mask for each byte/);
  assert.throws(() => parsePart("[1]", "a"), /expected one JSON object/);
  assert.throws(() => parsePart("{", "a"), /a does not describe a part/);
});

test("every built-in part is consistent, and suits its protocols and no other family's", () => {
  for (const part of PARTS) {
    customPart({ name: part.name, like: part.name });
    for (const name of part.protocols) assert.ok(findProtocol(name, part).layout(part).app.length > 0);
    assert.throws(() => findProtocol(part.family === "hcs08" ? "an851" : "hcs08", part), /is not for a/);
  }
});

test.run();
