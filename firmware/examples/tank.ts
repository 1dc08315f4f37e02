// A tank with two float switches, a level sensor and a pump relay. The pins are those of a Jolt.js.
//
//   coil 0             the pump
//   discrete 0, 1      the low and the high float switch
//   input 0            the level, 0 to 1000
//   holding 0          the level at which the pump stops by itself
import { defineApp, Exception, type Node } from "multidrop";

const RELAY = "D38";
const LOW_SWITCH = "D2";
const HIGH_SWITCH = "D31";
const LEVEL_SENSOR = "D3";

const PUMP = 0;
const LEVEL = 0;
const STOP_LEVEL = 0;
const FULL_SCALE = 1000;

function isFull(node: Node): boolean {
  return node.get("discrete", 1) === 1 || node.input[LEVEL] >= node.holding[STOP_LEVEL];
}

function sample(node: Node): void {
  // The switches close to ground.
  node.set("discrete", 0, !digitalRead(LOW_SWITCH));
  node.set("discrete", 1, !digitalRead(HIGH_SWITCH));
  node.input[LEVEL] = Math.round(analogRead(LEVEL_SENSOR) * FULL_SCALE);
  if (isFull(node)) node.set("coils", PUMP, false);
  digitalWrite(RELAY, node.get("coils", PUMP));
}

export default defineApp({
  name: "tank",
  version: "1.0.0",
  coils: 1,
  discreteInputs: 2,
  inputRegisters: 1,
  holdingRegisters: 1,

  start(node) {
    pinMode(LOW_SWITCH, "input_pullup");
    pinMode(HIGH_SWITCH, "input_pullup");
    node.holding[STOP_LEVEL] = 900;
    sample(node);
    setInterval(() => sample(node), 100);
  },

  beforeWrite(node, table) {
    if (table === "holding" && node.proposed(STOP_LEVEL) > FULL_SCALE) return Exception.IllegalDataValue;
    if (table === "coils" && node.proposed(PUMP) && isFull(node)) return Exception.DeviceFailure;
  },

  afterWrite: sample,
});
