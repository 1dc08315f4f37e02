// Checks an app's definition when it is built, since the board has no room to.
import type { AddressRange, AppDefinition } from "../../../lib/app/definition.js";

const TABLES = ["coils", "discreteInputs", "holdingRegisters", "inputRegisters"] as const;
const HOOKS = ["start", "beforeRead", "beforeWrite", "afterWrite"] as const;
const KEYS: readonly string[] = ["name", "version", "map", "modules", ...TABLES, ...HOOKS];
const RANGE_KEYS = ["start", "count", "readOnly"];
const ADDRESSES = 0x10000;

const isBetween = (value: unknown, low: number, high: number): boolean =>
  Number.isInteger(value) && (value as number) >= low && (value as number) <= high;

function rangeProblem(range: AddressRange, previous: AddressRange | undefined): string | undefined {
  const unknown = Object.keys(range ?? {}).find((key) => !RANGE_KEYS.includes(key));
  if (unknown) return `has no field "${unknown}"; a range has ${RANGE_KEYS.join(", ")}`;
  if (!isBetween(range?.start, 0, ADDRESSES - 1)) return "needs a start from 0 to 65535";
  if (!isBetween(range.count, 1, ADDRESSES - range.start))
    return "needs a count of 1 or more that ends by address 65535";
  if (previous && range.start < previous.start + previous.count) {
    return "starts before the range in front of it ends; list ranges in rising order, without overlaps";
  }
  return undefined;
}

function tableProblem(name: string, addresses: unknown): string | undefined {
  if (addresses === undefined || isBetween(addresses, 0, ADDRESSES)) return undefined;
  if (!Array.isArray(addresses)) return `${name} must be a count from 0 to 65536, or a list of ranges`;
  const problems = (addresses as AddressRange[]).map((range, index, ranges) =>
    rangeProblem(range, ranges[index - 1]),
  );
  const index = problems.findIndex(Boolean);
  return index < 0 ? undefined : `${name}[${index}] ${problems[index]}`;
}

/** What is wrong with a definition, if anything is. */
export function definitionProblem(definition: AppDefinition): string | undefined {
  const unknown = Object.keys(definition).find((key) => !KEYS.includes(key));
  if (unknown) return `an app has no "${unknown}"; it has ${KEYS.join(", ")}`;
  if (typeof definition.name !== "string") return "an app needs a name";
  if (typeof definition.version !== "string") return 'an app needs a version, as text such as "1.0.0"';
  const hook = HOOKS.find((name) => definition[name] !== undefined && typeof definition[name] !== "function");
  if (hook) return `${hook} must be a function`;
  const { modules = [] } = definition;
  if (!Array.isArray(modules) || modules.some((module) => typeof module !== "function"))
    return "modules must be a list of modules";
  const { map } = definition;
  if ("map" in definition && typeof map?.createTable !== "function")
    return 'map must be imported with "map:" before its path, as in import map from "map:./points.csv"';
  const twice = map && TABLES.find((name) => definition[name] !== undefined);
  if (twice) return `the map declares the tables, so leave ${twice} out`;
  return TABLES.map((name) => tableProblem(name, definition[name])).find(Boolean);
}
