// An app whose registers are those of a map, which `multidrop get` and `set` read too. It needs no wiring.
import { defineApp } from "multidrop";
import map, { points } from "map:./thermostat.csv";

declare const E: { getTemperature(): number };

function control(): void {
  map.set(points.temperature, E.getTemperature());
  map.set(points.heater, map.get(points.temperature) < map.get(points.set_point));
}

export default defineApp({
  name: "thermostat",
  version: "1.0.0",
  map,

  start() {
    control();
    setInterval(() => {
      map.set(points.run_time, map.get(points.run_time) + map.get(points.heater));
      control();
    }, 1000);
  },

  afterWrite: control,
});
