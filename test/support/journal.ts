import { Entry } from "../../lib/update/journal.js";

/** Uses up a simulated node's journal page, but for `room` records. What a torn write leaves takes a place too. */
export function fillJournal(node, room) {
  const { journal, journalSize } = node.installation.plan.layout;
  for (let index = 0; index < Math.floor(journalSize / Entry.Size) - room; index++) {
    const entry = node.flash.view(journal + index * Entry.Size, Entry.Size);
    if (entry[0] === 0xff) entry[0] = 0x7f;
  }
}
