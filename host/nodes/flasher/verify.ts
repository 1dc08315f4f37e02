import { AppState, Command, Fault, SlotChoice } from "../../../lib/update/protocol.js";
import { type AppImage, crc32 } from "../../build/image/image.js";
import { NodeError } from "../../bus/master/errors.js";
import type { Requester } from "../../bus/master/requester.js";
import { type ClientOptions, UpdateClient } from "./client.js";
import { decodeStatus, STATUS_SIZE } from "./commands.js";
import { checksumsOf } from "./delta.js";
import { forEachNode, labelText, type NodeResult, STATE_NAMES } from "./outcome.js";

/** Checks that each node runs exactly this image, and that its flash still holds it. Nothing is written. */
export function verify(
  master: Requester,
  image: AppImage,
  addresses: readonly number[],
  options: ClientOptions = {},
): Promise<NodeResult[]> {
  const client = new UpdateClient(master, options);
  return forEachNode(client, addresses, async (node) => {
    if (node.runningId !== image.id) {
      const isNamesake = labelText(node.app) === labelText(image);
      const unsigned =
        node.keyId !== undefined && image.keyId === undefined ? "; it has a key, so give --key" : "";
      throw new NodeError(`it has ${isNamesake ? "another build of " : ""}${labelText(node.app)}${unsigned}`);
    }
    const workMs = (node.checkMsPerKiB * image.bytes.length) / 1024;
    const status = decodeStatus(
      await client.ask(node.address, [Command.VerifyOnly], { expect: STATUS_SIZE, workMs }),
    );
    // A node with a key shows checksums only to its holder. To others its own check must do.
    const isWhole =
      node.keyId === undefined || options.key
        ? (await checksumsOf(client, node, SlotChoice.Running)(0, image.bytes.length, 1))[0] ===
          crc32(image.bytes)
        : status.fault !== Fault.Damaged;
    if (!isWhole) throw new NodeError("the image is damaged in its flash");
    if (status.state !== AppState.Running)
      throw new NodeError(`it has the image, but is ${STATE_NAMES[status.state]}`);
    return { result: "verified", new: node.app };
  });
}
