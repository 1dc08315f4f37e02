// The cases that every engine must pass. PDUs are the examples of the Modbus Application Protocol V1.1b3,
// section 6, unless a case is about framing; check values are those of the CRC catalogue.
import * as lib from "../../lib/index.js";
import { createRig, fromHex, toHex } from "../support/rig.js";

/** A frame for a PDU, by the bitwise CRC, whose own check value is tested below. */
function frame(pdu, address = "01") {
  const bytes = fromHex(address + pdu + "0000");
  const crc = lib.modbusCrcBitwise(0xffff, bytes, 0, bytes.length - 2);
  bytes[bytes.length - 2] = crc & 255;
  bytes[bytes.length - 1] = crc >> 8;
  return toHex(bytes, bytes.length);
}

function checksums(check) {
  const digits = fromHex("313233343536373839");
  const inTwo = (crc, initial) => crc(crc(initial, digits, 0, 4), digits, 4, 9);
  [lib.modbusCrcBitwise, lib.createModbusCrcByNibble(), lib.createModbusCrcByByte()].forEach((crc) =>
    check("CRC-16/MODBUS", inTwo(crc, 0xffff), 0x4b37),
  );
  [lib.xmodemCrcBitwise, lib.createXmodemCrcByNibble(), lib.createXmodemCrcByByte()].forEach((crc) =>
    check("CRC-16/XMODEM", inTwo(crc, 0), 0x31c3),
  );
  check("CRC-32", inTwo(lib.createCrc32(), 0), 0xcbf43926);
  check("LRC", lib.lrc(0, fromHex("1103006B0003"), 0, 6), 0x7e);
}

function functions(check, kernel) {
  const files = [
    { number: 3, records: 16 },
    { number: 4, records: 16 },
  ];
  const modules = [
    lib.installExceptionStatus,
    lib.installMaskWrite,
    lib.installReadWrite,
    lib.installFifo,
    lib.createFiles(files),
    lib.installDiagnostics,
  ];
  modules.push(lib.createIdentification({ 0: "AB", 1: "C", 2: "V2" }), lib.installServerId);
  const holdingRegisters = [
    { start: 0, count: 120 },
    { start: 120, count: 2, readOnly: true },
    { start: 0x4de, count: 3 },
    { start: 0xffff, count: 1 },
  ];
  const rig = createRig(
    { coils: 200, discreteInputs: 220, inputRegisters: 9, holdingRegisters, modules },
    { kernel },
  );
  const ask = (request, reply) => check(request, rig.ask(frame(request)), frame(reply));
  const { node } = rig;

  ask("0F 0013 0013 03 CD6B05", "0F 0013 0013");
  ask("01 0013 0013", "01 03 CD6B05");
  ask("01 0014 0004", "01 01 06");
  ask("05 00AC FF00", "05 00AC FF00");
  check("coil 172", node.get("coils", 0xac), 1);
  [2, 3, 5, 7].forEach((bit) => node.set("discrete", 0xc4 + bit, true));
  ask("02 00C4 0008", "02 01 AC");
  node.holding.set([0x022b, 0, 0x64], 0x6b);
  ask("03 006B 0003", "03 06 022B 0000 0064");
  node.input[8] = 10;
  ask("04 0008 0001", "04 02 000A");
  ask("06 0001 0003", "06 0001 0003");
  ask("10 0001 0002 04 000A 0102", "10 0001 0002");
  check("register 2", node.holding[2], 0x0102);
  rig.slave.exceptionStatus = 0x6d;
  ask("07", "07 6D");
  ask("08 0000 A537", "08 0000 A537");
  ask("11", "11 09 01 FF 72 69 67 20 31 2E 30");
  ask("15 0D 06 0004 0007 0003 06AF 04BE 100D", "15 0D 06 0004 0007 0003 06AF 04BE 100D");
  files[1]["data"].set([0x0dfe, 0x20], 1);
  files[0]["data"].set([0x33cd, 0x40], 9);
  ask("14 0E 06 0004 0001 0002 06 0003 0009 0002", "14 0C 05 06 0DFE 0020 05 06 33CD 0040");
  ask("14 07 06 0004 0008 0001", "14 04 03 06 04BE");
  node.holding[4] = 0x12;
  ask("16 0004 00F2 0025", "16 0004 00F2 0025");
  check("masked", node.holding[4], 0x17);
  check(
    "the write of 23 comes first",
    rig.ask("01 17 00 00 00 01 00 00 00 01 02 12 34 59 D9"),
    frame("17 02 1234"),
  );
  ask("10 04DE 0003 06 0002 01B8 1284", "10 04DE 0003");
  ask("18 04DE", "18 0006 0002 01B8 1284");
  ask("2B 0E 01 00", "2B 0E 01 81 00 00 03 00 02 4142 01 01 43 02 02 5632");

  ask("63", "E3 01");
  ask("03 0000 0000", "83 03");
  ask("03 FFFF 007E", "83 03");
  ask("01 0000 07D1", "81 03");
  ask("01 0000 07D0", "81 02");
  ask("05 FFFF 1234", "85 03");
  ask("03 FFFF 0002", "83 02");
  ask("03 FFFF 0001", "03 02 0000");
  ask("03 0079 0002", "83 02");
  ask("10 0077 0002 04 1111 2222", "90 02");
  ask("03 0077 0002", "03 04 0000 0000");
  ask("10 0000 0002 02 0000", "90 03");
  ask("17 2000 0001 0000 0001 02 5555", "97 02");
  check("nothing written", node.holding[0], 0x1234);
  check("broadcast", rig.ask(frame("06 0000 0009", "00")) + node.holding[0], "9");
  check("bad broadcast", rig.ask("00 05 00 00 12 34 C1 6C"), "");
  check("broadcast read", rig.ask("00 03 00 00 00 01 85 DB"), "");
  check("errors", rig.errors.length, 0);
}

function framing(check, kernel) {
  const rig = createRig({ holdingRegisters: 8 }, { kernel });
  const [ours, answer] = ["01 03 00 00 00 01 84 0A", "01 03 02 00 00 B8 44"];
  const exchange = ["02 03 00 00 00 01 84 39", "02 03 02 00 00 FC 44"];
  check("after a neighbour", rig.ask(exchange[0], exchange[1], ours), answer);
  check("in one chunk with a neighbour", rig.ask(exchange.join("") + ours), answer);
  check("after an absent neighbour", rig.ask(exchange[0] + ours), answer);
  check("a neighbour's unknown function", rig.ask(frame("63 01 02", "02")), "");
  check(
    "inside a neighbour's payload",
    rig.ask(frame("10 0000 0004 08" + frame("06 0000 0001"), "02")) + rig.node.holding[0],
    "0",
  );
  ["00", "FF"].forEach((stray) =>
    check("stray " + stray, rig.ask(stray + ours) + rig.ask(ours + stray), answer + answer),
  );
  for (let cut = 3; cut < ours.length; cut += 3)
    check("cut", rig.ask(ours.substr(0, cut), ours.substr(cut)), answer);
  check("damaged", rig.ask("01 03 00 00 00 01 84 0B"), "");
  check("a late echo", rig.ask(ours) && rig.ask(answer), "");
  rig.slave.address = 10;
  check(
    "short data",
    rig.ask("0A 10 00 01 00 03 06 0A 0B 0C EE 98") + rig.node.holding[1],
    "0A 90 03 7D C30",
  );

  const text = createRig({ holdingRegisters: 110 }, { address: 0x11, link: "ascii", kernel });
  const spell = (line) =>
    toHex(
      line.split("").map((character) => character.charCodeAt(0)),
      line.length,
    );
  text.node.holding.set([0x022b, 0, 0x64], 0x6b);
  check("ASCII", text.ask(spell(":11:1103006b00037E\r\n")), spell(":110306022B0000006455\r\n"));
  check("ASCII with a bad LRC", text.ask(spell(":1103006B00037F\r\n")), "");
}

/** Returns one line: the number of checks, and each that failed. */
export default function runCases(kernel?) {
  const failures = [];
  let count = 0;
  function check(name, found, expected) {
    count++;
    if (found !== expected) failures.push(name + " gave " + found + " for " + expected);
  }
  checksums(check);
  functions(check, kernel);
  framing(check, kernel);
  return count + " checks, failed: [" + failures.join("; ") + "]";
}
