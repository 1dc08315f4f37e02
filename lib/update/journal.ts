// The journal holds all that a node must remember, as a series of whole records of which the newest counts.
// A record is followed by its complement. A torn write leaves only extra ones and so does a torn erase, and a
// word and its complement cannot both survive that, so damage is always seen. No step erases the newest record.
import type { Layout } from "../resident/config.js";
import type { Flash } from "./flash.js";
import { getNumber, putNumber } from "./frame.js";

export const enum RecordAt {
  Format = 0,
  Phase = 1,
  /** The slot of the app that the phase speaks of. */
  Slot = 2,
  /** The other slot holds the app that was confirmed before this one. */
  HasPrevious = 3,
  Fault = 4,
  /** Starts in a row that the confirmed app did not outlast. */
  Strikes = 5,
  /** In `Update.TrialUnitSeconds`. */
  TrialLength = 6,
  /** Laid out as `SettingsAt`. Address 0 means that they are still the installer's. */
  Settings = 7,
  Sequence = 12,
  LowestRelease = 16,
  Size = 20,
}

export const enum Phase {
  Empty = 0,
  Confirmed = 1,
  /** The app gets its trial at the next start. */
  Committed = 2,
  /** A start that finds this was not reached by a confirmation. */
  Trying = 3,
}

export const enum Entry {
  Format = 1,
  Words = RecordAt.Size / 4,
  Size = RecordAt.Size * 2,
}

export interface Journal {
  /** The newest record, all zeros on a new node. Change it, then call `save`. */
  readonly record: Uint8Array;
  /** Makes `record` the newest. False if flash did not take it, and then `record` is as it was last saved. */
  save(): boolean;
}

export function createJournal(flash: Flash, layout: Layout): Journal {
  const words = new Int32Array(Entry.Words * 2);
  const entry = new Uint8Array(words.buffer);
  const record = new Uint8Array(RecordAt.Size);
  const capacity = Math.floor(layout.journalSize / Entry.Size);
  const spareCapacity = Math.floor(layout.spareSize / Entry.Size);
  let used = 0;
  let spareUsed = 0;
  let newestIsSpare = false;

  /** Loads an entry, and says whether it is blank, or else whether it is whole. */
  function holds(address: number, isBlank: boolean): boolean {
    entry.set(flash.read(address, Entry.Size));
    for (let index = 0; index < Entry.Words; index++) {
      const other = words[index + Entry.Words];
      if (~(isBlank ? words[index] & other : words[index] ^ other)) return false;
    }
    return true;
  }

  /** Entries are written in order, so the first blank one can be found by halving. */
  function countUsed(base: number, high: number): number {
    let low = 0;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (holds(base + middle * Entry.Size, true)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Takes the last whole entry of an area as the record, if it is newer. */
  function adopt(base: number, count: number): boolean {
    while (count && !holds(base + (count - 1) * Entry.Size, false)) count--;
    const isNewer =
      count > 0 && getNumber(entry, RecordAt.Sequence, 4) > getNumber(record, RecordAt.Sequence, 4);
    if (isNewer) for (let index = 0; index < RecordAt.Size; index++) record[index] = entry[index];
    return isNewer;
  }

  function load(): void {
    for (let index = 0; index < RecordAt.Size; index++) record[index] = 0;
    adopt(layout.journal, (used = countUsed(layout.journal, capacity)));
    spareUsed = countUsed(layout.spare, spareCapacity);
    newestIsSpare = adopt(layout.spare, spareCapacity ? spareUsed : 1);
  }

  /** Makes room for an entry, and returns its address; 0 when a spare that cannot be erased is used up. */
  function claim(): number {
    if (newestIsSpare) {
      // Erased even if it looks blank, since an erase that was cut short may look so.
      flash.erase(layout.journal);
      used = 0;
    }
    newestIsSpare = used === capacity;
    if (!newestIsSpare) return layout.journal + used++ * Entry.Size;
    if (spareCapacity) return spareUsed < spareCapacity ? layout.spare + spareUsed++ * Entry.Size : 0;
    flash.erase(layout.spare);
    return layout.spare;
  }

  function save(): boolean {
    const address = claim();
    record[RecordAt.Format] = Entry.Format;
    putNumber(record, RecordAt.Sequence, 4, getNumber(record, RecordAt.Sequence, 4) + 1);
    entry.set(record);
    for (let index = 0; index < Entry.Words; index++) words[index + Entry.Words] = ~words[index];
    if (address) flash.write(address, entry, 0, Entry.Size);
    const isSaved = address > 0 && holds(address, false);
    if (!isSaved) load();
    return isSaved;
  }

  load();
  return { record, save };
}
