import { UNITS } from "../map.js";
import { codes } from "../../rows.js";
import type { PointInfo } from "../../../../maps/points/point.js";
import { BAUD_RATES, type Characteristics, DIMMEST, EpAddress, LAST_DECIMAL_POINT } from "./frames.js";

export interface EpPoint extends PointInfo {
  /** For a point of one measured quantity: which, from 0, and what of it. */
  of?: { index: number; field: "value" | keyof Characteristics };
}

export const UNIT_LABELS = codes(UNITS, 1);

function parameter(index: number): EpPoint[] {
  const point = (
    name: string,
    field: "value" | keyof Characteristics,
    rest: Partial<PointInfo>,
  ): EpPoint => ({
    name: `${name}_${index + 1}`,
    access: field === "value" ? "r" : "rw",
    of: { index, field },
    ...rest,
  });
  return [
    point("value", "value", { description: `In the unit of unit_${index + 1}` }),
    point("scale", "scale", { description: "Full scale", min: 0, max: 9999 }),
    point("unit", "unit", { labels: UNIT_LABELS }),
    point("decimal_point", "decimalPoint", {
      description: "0 is the leftmost digit",
      min: 0,
      max: LAST_DECIMAL_POINT,
    }),
  ];
}

/** Named as in the meter's Modbus profile. */
export function pointsOf(parameters: number): EpPoint[] {
  return [
    ...Array.from({ length: parameters }, (_, index) => parameter(index)).flat(),
    { name: "parameter_count", access: "r" },
    { name: "serial_number", access: "r" },
    { name: "year", access: "r", description: "Of manufacture: the last two digits" },
    { name: "brightness", access: "rw", description: "0 is the brightest", min: 0, max: DIMMEST },
    { name: "info", access: "rw", kind: "text", description: "Free text" },
    { name: "address", access: "w", min: 0, max: EpAddress.Highest },
    { name: "baud", access: "w", labels: codes(BAUD_RATES) },
  ];
}
