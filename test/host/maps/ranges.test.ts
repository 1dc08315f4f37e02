// A map's limits on a node, against the value that Node's own DataView finds in the registers.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { flatten } from "../../../host/maps/flatten.js";
import { layOut } from "../../../host/maps/placement.js";
import { createRangeCheck } from "../../../lib/slave/ranges.js";

const TYPES = { uint16: "Uint16", int16: "Int16", uint32: "Uint32", int32: "Int32", float32: "Float32" };

const cases = fc.constantFrom(...Object.keys(TYPES)).chain((type) => {
  const size = type.endsWith("16") ? 2 : 4;
  const [least, most] = type[0] === "u" ? [0, 256 ** size - 1] : [-(256 ** size) / 2, 256 ** size / 2 - 1];
  const number =
    type === "float32"
      ? fc.float({ noNaN: true, noDefaultInfinity: true })
      : fc.oneof(fc.integer({ min: least, max: most }), fc.nat(3));
  return fc.record({
    type: fc.constant(type),
    size: fc.constant(size),
    order: fc.constantFrom("abcd", "badc", ...(size > 2 ? ["cdab", "dcba"] : [])),
    ends: fc.tuple(number, number).map((ends) => ends.sort((a, b) => a - b)),
    labelled: type === "float32" ? fc.constant([]) : fc.array(number, { maxLength: 3 }),
    others: fc.array(fc.oneof(number, fc.constantFrom(NaN, -0, Infinity, -1)), { minLength: 5 }),
  });
});

test("a write is refused just when its value is outside the range and has no label, in every type and order", () => {
  const check = ({ type, size, order, ends: [min, max], labelled, others }) => {
    const labels = Object.fromEntries(labelled.map((code) => [code, `code ${code}`]));
    const point = {
      name: "p",
      table: "holding",
      address: 0,
      type,
      order,
      min,
      max,
      ...(labelled.length > 0 && { labels }),
    };
    const { ranges, rules } = flatten(layOut({ name: "m", points: [point] }), new Map(), () => false);
    const request = new Uint8Array(320);
    const refusalOf = createRangeCheck(request, ranges, (address) => address, 3);
    const view = new DataView(new ArrayBuffer(4));
    assert.equal(rules, []);
    for (const wanted of [min, max, min - 1, max + 1, ...labelled, ...others]) {
      view[`set${TYPES[type]}`](0, wanted);
      const value = view[`get${TYPES[type]}`](0);
      request.set(
        [...order.slice(0, size)].map((letter) => view.getUint8("abcd".indexOf(letter))),
        7,
      );
      assert.is(
        refusalOf(0, size / 2, 7),
        (value >= min && value <= max) || labelled.includes(value) ? 0 : 3,
        String(value),
      );
    }
    if (size > 2 && ranges.length > 0) assert.equal([refusalOf(0, 1, 7), refusalOf(1, 1, 7)], [2, 2]);
  };
  fc.assert(fc.property(cases, check), { seed: 1, numRuns: 500 });
});

test.run();
