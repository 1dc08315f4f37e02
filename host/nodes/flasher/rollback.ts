import { Exception } from "../../../lib/modbus/protocol.js";
import { AppState, Command, Refusal } from "../../../lib/update/protocol.js";
import { isRefusal, NodeError, TimeoutError } from "../../bus/master/errors.js";
import type { Requester } from "../../bus/master/requester.js";
import { type ClientOptions, UpdateClient } from "./client.js";
import { type Identity, naming } from "./commands.js";
import { forEachNode, type NodeResult } from "./outcome.js";

const MOST_LOOKS = 10;

/** Waits for a node that was told to restart, and returns what it then says. */
async function awaitRestart(client: UpdateClient, node: Identity): Promise<Identity> {
  for (let look = 0; look < MOST_LOOKS; look++) {
    await client.wait(client.restartMs(node, node.slotSize));
    const now = await client.identify(node.address);
    if (now.state !== AppState.Restarting) return now;
  }
  throw new NodeError("it does not finish restarting");
}

export async function rollBackNode(client: UpdateClient, node: Identity): Promise<Identity> {
  const workMs = (node.checkMsPerKiB * node.slotSize) / 1024 + 2 * node.eraseMs;
  client.log(`node ${node.address}: rolling back`);
  try {
    await client.askPermitted(node, naming(Command.RollBack, node.runningId), { workMs });
  } catch (error) {
    // These answer a repeat of a command that the node has already obeyed.
    if (!(error instanceof TimeoutError) && !isRefusal(error, Refusal.OtherImage, Exception.Busy))
      throw error;
  }
  const now = await awaitRestart(client, node);
  if (now.runningId === node.runningId) throw new NodeError("it did not roll back");
  return now;
}

/** Returns each node to the app that it ran before its last update. */
export function rollback(
  master: Requester,
  addresses: readonly number[],
  options: ClientOptions = {},
): Promise<NodeResult[]> {
  const client = new UpdateClient(master, options);
  return forEachNode(client, addresses, async (node) => ({
    result: "rolled back",
    new: (await rollBackNode(client, node)).app,
  }));
}

/** Restarts each node. With `hold`, it waits a minute for an update before it starts its app. */
export function restart(
  master: Requester,
  addresses: readonly number[],
  options: ClientOptions & { hold?: boolean } = {},
): Promise<NodeResult[]> {
  const client = new UpdateClient(master, options);
  return forEachNode(client, addresses, async (node) => {
    await client.ask(node.address, [Command.Go, options.hold ? 1 : 0], { workMs: 2 * node.eraseMs });
    return { result: "restarted", new: (await awaitRestart(client, node)).app };
  });
}
