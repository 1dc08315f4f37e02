import { BufferSize, Field } from "../../lib/kernel/kernel.js";
import { Update } from "../../lib/update/protocol.js";
import { FramesEntry, UpdateEntry } from "./machine-code.js";

/** What follows the code of `frames.s` in its flat string. */
export const enum WorkspaceAt {
  HeaderSize = FramesEntry.End,
  Fields = HeaderSize + 4,
  Request = Fields + 2 * Field.Count,
  Reply = Request + BufferSize.Request,
  RequestShapes = Reply + BufferSize.Reply,
  ReplyShapes = RequestShapes + 2 * BufferSize.Shapes,
  End = ReplyShapes + 2 * BufferSize.Shapes,
}

/** What follows the code of `update.s` in its flat string. */
export const enum UpdateSpaceAt {
  RequestAt = UpdateEntry.End,
  Missing = RequestAt + 4,
  End = Missing + Update.MostBlocks / 8,
}
