// An app that needs no wiring, and the one that simulated nodes run unless told otherwise.
//
//   input 0            seconds since the start
//   input 1            the node's address
//   discrete 0 to 15   follow the coils
//   holding 0 to 127   keep what is written
import { defineApp } from "multidrop";

export default defineApp({
  name: "counter",
  version: "1.0.0",
  coils: 16,
  discreteInputs: 16,
  holdingRegisters: 128,
  inputRegisters: 16,

  start(node) {
    node.input[1] = node.slave.address;
    setInterval(() => node.input[0]++, 1000);
  },

  afterWrite(node, table, address, count) {
    if (table !== "coils") return;
    for (let coil = address; coil < address + count; coil++)
      node.set("discrete", coil, node.get("coils", coil));
  },
});
