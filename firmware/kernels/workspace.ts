import { BufferSize, Field } from "../../lib/kernel/kernel.js";
import { TransmitEndAt } from "../../lib/resident/config.js";
import { Update } from "../../lib/update/protocol.js";
import { FramesEntry, TransmitEntry, UpdateEntry } from "./machine-code.js";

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

/** What follows the code of `transmit.s` in its flat string. */
export const enum TransmitSpaceAt {
  BuiltIns = TransmitEntry.End,
  TransmitEnd = BuiltIns + 3 * 4,
  End = TransmitEnd + 4 * TransmitEndAt.Size,
}

/** What follows the code of `update.s` in its flat string. */
export const enum UpdateSpaceAt {
  RequestAt = UpdateEntry.End,
  Missing = RequestAt + 4,
  End = Missing + Update.MostBlocks / 8,
}
