// A sensor's service record as points.
import type { PointInfo, Reading } from "../../../maps/points/point.js";
import type { Sensor } from "./sensor.js";

export interface SensorPoint extends PointInfo {
  pick(sensor: Sensor): Reading;
}

const FIELDS: Readonly<Record<keyof Sensor, Pick<PointInfo, "name" | "description" | "unit">>> = {
  id: { name: "sensor_id" },
  quantity: { name: "sensor_quantity", description: "What it measures" },
  model: { name: "sensor_model" },
  unit: { name: "torque_unit", description: "The unit of torque and of sensor_range" },
  range: { name: "sensor_range", description: "Its rated value" },
  serial: { name: "sensor_serial_number" },
  temperature: { name: "sensor_temperature", unit: "°C" },
  sensitivity: { name: "sensor_sensitivity", description: "Its correction" },
  teeth: { name: "sensor_teeth", description: "0 if it does not rotate" },
  topSpeed: { name: "sensor_top_speed", unit: "rpm" },
  calibrated: { name: "sensor_calibrated", description: "The date" },
  note: { name: "sensor_note" },
};

export const SENSOR_POINTS = Object.entries(FIELDS).map(([field, info]): SensorPoint => ({
  ...info,
  access: "r",
  pick: (sensor) => ({
    value: sensor[field as keyof Sensor],
    unit: field === "range" ? sensor.unit : info.unit,
  }),
}));
