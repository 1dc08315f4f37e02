import { defineApp } from "../../../lib/app/app.js";
import type { App, AppDefinition, Node, NodeMap, TableName } from "../../../lib/app/definition.js";

/** What an instrument does beyond keeping its registers. Its `behaviour.ts` makes one, with `createBehaviour`. */
export type Behaviour = Pick<
  AppDefinition,
  "modules" | "start" | "beforeRead" | "beforeWrite" | "afterWrite"
>;

export function defineStandIn(name: string, version: string, map: NodeMap, behaviour: Behaviour): App {
  const { modules, start, beforeRead, beforeWrite, afterWrite } = behaviour;
  return defineApp({ name, version, map, modules, start, beforeRead, beforeWrite, afterWrite });
}

/** Whether `count` addresses from `first` on include `address`. */
export function includes(first: number, count: number, address: number): boolean {
  return address >= first && address < first + count;
}

/** Sets or clears the `mask` bits of a register. */
export function setBits(node: Node, table: TableName, address: number, mask: number, isOn: boolean): void {
  const value = node.get(table, address);
  node.set(table, address, isOn ? value | mask : value & ~mask);
}
