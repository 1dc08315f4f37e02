// All that stays fixed on a board that can take a new resident: the choice of which one runs, and the end of its
// trial. It trusts no resident to end its own. docs/protocol.md argues why it is enough.
/* eslint-disable multidrop/no-allocation -- once at each start */
import type { ResidentConfig } from "../../lib/resident/config.js";
import { getNumber } from "../../lib/update/frame.js";
import { HeaderAt } from "../../lib/update/header.js";
import { MarkAt } from "../../lib/update/marks.js";
import { Update } from "../../lib/update/protocol.js";
import type { StubPort } from "../ports/port.js";

export type ResidentEntry = (config: ResidentConfig) => void;

/** What the code of a resident's image evaluates to. */
type Upgrade = [release: number[], entry: ResidentEntry];

const BLANK = 0xffffffff;

/** Returns the resident of one of the two slots, or nothing if the installer's is to run. */
export function chooseResident(config: ResidentConfig, port: StubPort): ResidentEntry | undefined {
  const { pageSize } = config.layout;
  const slots = config.layout.residents as number[];
  const word = (address: number): number => getNumber(port.read(address, 4), 0, 4);
  let own = 0;

  /** An erase can leave a page all ones or all zeros, and anyone can write an image with such an id. */
  function isMarked(slot: number, at: MarkAt): boolean {
    const mark = word(slot + at);
    return mark > 0 && mark < BLANK && mark === word(slot + pageSize + HeaderAt.Checksum);
  }

  slots.forEach(function (slot) {
    if (!own && isMarked(slot, MarkAt.Confirmed)) own = slot;
    if (!isMarked(slot, MarkAt.Committed) || word(slot + MarkAt.Tried) < BLANK) return;
    port.clear(slot + MarkAt.Tried);
    // A trial that is not on record could hang the node for ever.
    if (word(slot + MarkAt.Tried) === BLANK) return;
    own = slot;
    // An interval, because an app's error can make an engine skip a timer.
    setInterval(
      () => isMarked(slot, MarkAt.Confirmed) || port.restart(),
      (port.read(slot + MarkAt.TrialLength, 1)[0] + 1) * Update.TrialUnitSeconds * 1000,
    );
  });
  config.own = own;
  config.next = slots[own === slots[0] ? 1 : 0];
  if (!own) return undefined;
  const image = own + pageSize;
  const upgrade = port.evaluate(
    image + HeaderAt.Code,
    word(image + HeaderAt.Length) - HeaderAt.Code,
  ) as Upgrade;
  config.release = upgrade[0];
  return upgrade[1];
}
