// An app with a point of every kind, for every engine. The floats' bytes are those of Python's `struct`.
import map, { points } from "map:./kinds.json";
import { modbusCrcBitwise } from "../../lib/index.js";
import { createRig, fromHex, toHex } from "../support/rig.js";

export default function runMapCases() {
  const failed = [];
  let checks = 0;
  let seen = "";
  const rig = createRig({
    map,
    beforeWrite() {
      const watched = [points.word, points.flag, points.ratio, points.pair];
      seen = watched.map((point) => (map.isWritten(point) ? Math.round(map.proposed(point)) : "-")).join();
    },
  });

  function check(name, actual, expected) {
    checks++;
    if (actual !== expected) failed.push(name + ": " + actual);
  }

  function ask(text) {
    const frame = fromHex("01" + text + "0000");
    const crc = modbusCrcBitwise(0xffff, frame, 0, frame.length - 2);
    frame[frame.length - 2] = crc;
    frame[frame.length - 1] = crc >> 8;
    const reply = rig.ask(frame);
    return reply.substring(3, reply.length - 6);
  }

  function holding(address, count) {
    return ask("03" + toHex([0, address, 0, count], 4)).substr(6);
  }

  function both(name, point, value, address, expected, back?) {
    map.set(point, value);
    check(name, holding(address, (expected.length + 1) / 6), expected);
    check(name + " back", Math.abs(map.get(point) / (back || value) - 1) < 1e-9, true);
  }

  check("initial values", holding(20, 2) + ask("01 0009 0001"), "61 62 63 6401 01 01");
  both("word", points.word, -41.5, 0, "FF F1");
  both("word saturates", points.word, 1e6, 0, "7F FF", 3236.7);
  both("swapped", points.swapped, 0x1234, 1, "34 12");
  both("signed", points.signed, -123456789, 2, "F8 A4 32 EB");
  both("unsigned", points.unsigned, 4000000000, 4, "28 00 EE 6B");
  both("unsigned saturates", points.unsigned, 1e12, 4, "FF FF FF FF", 4294967295);
  both("real", points.real, 123456, 6, "00 20 F1 47");
  both("double", points.double, -3000000000.25, 8, "C1 E6 5A 0B C0 08 00 00");
  both("long", points.long, -1099511627781, 12, "FF FF FE FF FF FF FF FB");
  both("long saturates", points.long, 1e30, 12, "7F F4 05 26 7D 1A 00 00", 9.22e18);
  both("pair", points.pair, 123456, 16, "00 0C 0D 80");
  both("power", points.power, 36.63, 18, "0E 4F FF FE");
  both("large power", points.power, -4e6, 18, "F0 60 00 03");
  both("flag", points.flag, 1, 22, "80 00");
  both("alternate", points.power, -20.5, 18, "C1 A4 00 00");
  both("field", points.field, -3, 22, "80 D0");
  both("live", points.live, -2730, 23, "75 56");
  map.set(points.live, NaN);
  check("invalid", holding(23, 1) + isNaN(map.get(points.live)), "F5 56true");
  both("valid again", points.live, 1, 23, "00 01");
  map.set(points.text, "x");
  check("text", holding(20, 2) + map.get(points.text, 0), "78 00 00 00120");
  map.set(points.current, -25);
  map.set(points.list, 65537, 1);
  check("links and lists", ask("04 0000 0007"), "04 0E 00 05 00 01 00 0A 00 00 00 00 00 01 00 01");

  check("in range", ask("06 0000 03E8") + " " + seen, "06 00 00 03 E8 60,-,-,-");
  check("above", ask("06 0000 03E9"), "86 03");
  check("below, among others", ask("10 0000 0002 04 FF9B 0000") + holding(1, 1), "90 0334 12");
  check("a float at its limit", ask("10 0006 0002 04 CDCC CC3D"), "10 00 06 00 02");
  check("NaN", ask("10 0006 0002 04 0000 C07F"), "90 03");
  check("half a limited value", ask("06 0007 0000"), "86 02");
  check("a label", ask("06 0018 0007"), "06 00 18 00 07");
  check("no label", ask("06 0018 0003"), "86 03");
  check("a pair", ask("10 0010 0002 04 0001 0002") + " " + seen, "10 00 10 00 02 -,-,-,10002");
  check("a coil for a bit", ask("05 0003 0000") + " " + seen + holding(22, 1), "05 00 03 00 00 -,0,-,-00 D0");
  check(
    "written elsewhere",
    ask("06 0100 0002") + " " + seen + map.get(points.current),
    "06 01 00 00 02 -,-,2,--10",
  );
  check("only written there", ask("03 0100 0001"), "83 02");
  return checks + " checks, failed: [" + failed.concat(rig.errors).join("; ") + "]";
}
