// What the sensor of a stand-in decoder measures.
import type { SensorFacts } from "./sensor.js";
import type { Change } from "../../protocols/profile.js";
import { SAMPLE_RATE } from "./samples.js";

/** Each is a function of the seconds since the simulation began. */
export interface Rig {
  sensor: SensorFacts;
  value(seconds: number): number;
  /** rpm */
  speed(seconds: number): number;
  /** °C */
  temperature(seconds: number): number;
}

/** A 300 Nm sensor on a shaft at 1,500 rpm, with a ripple once a turn. */
export const DEFAULT_RIG: Rig = {
  sensor: {
    id: "045402",
    temperature: 27.5,
    sensitivity: 0x70,
    teeth: 1,
    topSpeed: 16000,
    calibrated: "2014-02-11",
    note: "stand-in",
  },
  value: (seconds) => 120 + 5 * Math.sin(2 * Math.PI * 25 * seconds),
  speed: () => 1500,
  temperature: () => 27.5,
};

/** `count` samples, each the mean of `averaging` measurements, the last of them taken at `end` seconds. */
export function takeSamples(rig: Rig, end: number, count: number, averaging: number): number[] {
  return Array.from({ length: count }, (_, index) => {
    const after = (count - 1 - index) * averaging;
    let sum = 0;
    for (let back = 0; back < averaging; back++) sum += rig.value(end - (after + back) / SAMPLE_RATE);
    return sum / averaging;
  });
}

const MEASURED = { torque: "value", speed: "speed", temperature: "temperature" } as const;

/** A rig that holds the quantities among these points at their values, and the points that are left. */
export function steadyRig(changes: readonly Change[]): { rig: Rig; others: Change[] } {
  const rig = { ...DEFAULT_RIG };
  const others: Change[] = [];
  for (const change of changes) {
    const { name } = change.point;
    if (name in MEASURED) rig[MEASURED[name as keyof typeof MEASURED]] = () => Number(change.value);
    else others.push(change);
  }
  return { rig, others };
}
