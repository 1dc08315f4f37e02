import { Exception } from "../../../lib/modbus/protocol.js";
import { AppState, Command, Refusal } from "../../../lib/update/protocol.js";
import { isRefusal, NodeError, TimeoutError } from "../../bus/master/errors.js";
import type { Requester } from "../../bus/master/requester.js";
import { type ClientOptions, UpdateClient } from "./client.js";
import { type Identity, naming, recordsBetween } from "./commands.js";
import { forEachNode, type NodeResult, reasonOf } from "./outcome.js";
import { survey } from "./survey.js";

const MOST_LOOKS = 10;
const MOST_RESTARTS = 3;

/** Waits for a node that was told to restart, and returns what it then says. */
export async function awaitRestart(client: UpdateClient, node: Identity): Promise<Identity> {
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

function orSilence(error: unknown): undefined {
  if (!(error instanceof TimeoutError)) throw error;
}

/** `node` is absent if it does not answer. It may still hear, and answers once its app is out of the way. */
async function restartNode(
  client: UpdateClient,
  address: number,
  hold: boolean,
  node?: Identity,
): Promise<Identity> {
  for (let round = 0; round < MOST_RESTARTS; round++) {
    const options = node ? { workMs: 2 * node.eraseMs } : { attempts: 2 };
    const answer = await client.ask(address, [Command.Go, hold ? 1 : 0], options).catch(orSilence);
    const now = node ? await awaitRestart(client, node) : (await survey(client, [address])).get(address);
    if (!now || now instanceof Error) throw now;
    const hasRestarted = node ? answer || recordsBetween(node, now) > 0 : now.state === AppState.Held;
    // The first restart of a node that was on trial only brings its previous app back.
    if (hasRestarted && !(hold && now.state === AppState.Running)) return now;
    node = now;
  }
  throw new NodeError("it does not restart");
}

/** Restarts each node. With `hold`, it waits a minute for an update before it starts its app. */
export async function restart(
  master: Requester,
  addresses: readonly number[],
  options: ClientOptions & { hold?: boolean } = {},
): Promise<NodeResult[]> {
  const client = new UpdateClient(master, options);
  const results: NodeResult[] = [];
  for (const address of addresses) {
    let old: Identity | undefined;
    try {
      old = await client.identify(address).catch(orSilence);
      const { app } = await restartNode(client, address, !!options.hold, old);
      results.push({ address, ok: true, old: old ? old.app : app, result: "restarted", new: app });
    } catch (error) {
      results.push({ address, ok: false, result: "failed", old: old?.app, error: reasonOf(error) });
    }
  }
  return results;
}
