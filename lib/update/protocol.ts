// The update protocol's commands and replies. docs/protocol.md describes each, byte by byte.
import { BaseCommand, UpdateAt } from "./frame.js";

export const enum Update {
  Version = 1,
  /** Of this source. A resident that does not know D has version 1. Raise it in each release that changes the resident. */
  ResidentVersion = 2,
  /** From the user-defined range, and clear of 0x41 to 0x46, which real devices obey as broadcasts. */
  DefaultFunction = 0x48,
  /** Data bytes in a full write frame. */
  BlockSize = 240,
  /** Blocks in the largest slot. 60 KiB is also about the most that Espruino can address as one string. */
  MostBlocks = 256,
  MostBlocksPerCopy = 32,
  MostChecksums = 62,
  MostRead = 248,
  PermitSize = 16,
  /** A commit gives the trial's length in units of this many seconds. */
  TrialUnitSeconds = 5,
  /** A node confirms no app that has run for less, however late it started and however early it is asked. */
  LeastTrialMs = 400,
}

export const enum Command {
  AcceptSettings = 0x41,
  Begin = BaseCommand.Begin,
  Copy = 0x43,
  Discover = 0x44,
  Erase = BaseCommand.Erase,
  FaultNote = 0x46,
  Go = BaseCommand.Go,
  Checksums = 0x48,
  Identify = BaseCommand.Identify,
  Confirm = 0x4b,
  Led = 0x4c,
  Missing = 0x4d,
  BeginResident = 0x4e,
  Read = BaseCommand.Read,
  TrySettings = 0x53,
  Commit = 0x54,
  RollBack = 0x55,
  VerifyOnly = BaseCommand.VerifyOnly,
  Write = BaseCommand.Write,
}

/** Where each command's arguments are in the frame. `…End` is the frame's length without options and CRC. */
export const enum Argument {
  None = UpdateAt.Arguments,

  /** B, C, E, K, M, N, T, U and W start with the image that they mean. */
  ImageId = UpdateAt.Arguments,
  ImageIdEnd = 8,

  BeginLength = 8,
  BeginEnd = 11,

  ErasePage = 8,
  EraseEnd = 9,

  /** C and W. */
  Offset = 8,
  WriteLength = 11,
  WriteData = 12,
  CopyCount = 11,
  CopySourceId = 12,
  CopySourceOffset = 16,
  CopyEnd = 19,

  CommitTrial = 8,
  CommitEnd = 9,

  /** F, H and R start with a `SlotChoice`. */
  Slot = UpdateAt.Arguments,
  SlotEnd = 5,
  SlotOffset = 5,
  ReadLength = 8,
  ReadEnd = 9,
  ChecksumSize = 8,
  ChecksumCount = 11,
  ChecksumsEnd = 12,

  GoHold = UpdateAt.Arguments,
  GoEnd = 5,

  /** Five bytes laid out as `SettingsAt`. */
  Settings = UpdateAt.Arguments,
  SettingsSeconds = 9,
  SettingsEnd = 10,

  /** D has the search's number, the UID to be muted in it, the lowest UID that may answer, and how many more may. */
  Search = UpdateAt.Arguments,
  MutedUid = 6,
  LowestUid = 10,
  UidSpan = 14,
  DiscoverEnd = 18,

  LedUid = UpdateAt.Arguments,
  LedLevel = 8,
}

/** Which resident a node runs. The host writes it, and the node only repeats it. */
export const enum ReleaseAt {
  Version = 0,
  /** A bit for each group of Modbus functions that is built in, and the highest for ASCII mode. */
  Features = 1,
  /** The CRC-32 of its source. */
  Build = 3,
  Size = 7,
}

/** The reply to D. */
export const enum DiscoveryAt {
  /** 0 or 1. Other nodes take a reply from address 0 for a broadcast, and this for a letter that they do not know. */
  IsResidentOnTrial = UpdateAt.ReplyData,
  /** Laid out as `SettingsAt`. */
  Settings = 4,
  Sequence = 9,
  /** The KiB that a new resident may have, or 0. */
  ResidentRoom = 13,
  /** Laid out as `ReleaseAt`. */
  Release = 14,
  Serial = Release + ReleaseAt.Size,
}

/** A node's bus settings, in a command and in the journal. */
export const enum SettingsAt {
  Address = 0,
  Parity = 1,
  Baud = 2,
  Size = 5,
}

export const enum SlotChoice {
  Running = 0,
  Idle = 1,
}

/** Exception codes beyond the standard ones. */
export const enum Refusal {
  /** The node has a key, and the command lacks a good permit. */
  NotPermitted = 0x20,
  /** The node is not receiving, or not running, the image that the command names. */
  OtherImage = 0x21,
  /** The image has not arrived whole. */
  NotReady = 0x22,
  OlderRelease = 0x23,
  NoPreviousApp = 0x24,
  /** The journal has no room for all the records of a trial. */
  JournalFull = 0x25,
}

/** The reply to K and V ends at `StatusEnd`. The reply to I goes on, with a descriptor and the app's label. */
export const enum IdentityAt {
  Version = UpdateAt.ReplyData,
  State = 4,
  Fault = 5,
  HasPrevious = 6,
  RunningId = 7,
  StatusEnd = 11,
  Sequence = 11,
  LowestRelease = 15,
  Descriptor = 19,
}

/** What never changes about a node. The installer writes it, and the node only repeats it. */
export const enum DescriptorAt {
  Length = 0,
  ApiLevel = 1,
  Flags = 2,
  SlotSize = 3,
  /** The page size as a power of two. */
  PageShift = 6,
  KeyId = 7,
  /** The receive queue's size as a power of two. */
  QueueShift = 11,
  EraseMs = 12,
  /** Tenths of a millisecond from the end of a full write frame until the node has dealt with it. */
  BlockTime = 14,
  /** Tenths of a millisecond to check one KiB of an image. */
  CheckTime = 16,
  RestartMs = 18,
  SilenceMs = 20,
  BoardName = 21,
}

export const enum DescriptorFlag {
  Keyed = 1,
  SingleSlot = 2,
  /** The node hears nothing while it programs flash. */
  DeafWhileWriting = 4,
  /** The bits from here up say how many times faster than `CheckTime` a start is, less one. It checks no signature. */
  StartSpeedUpShift = 3,
}

export const enum AppState {
  None = 0,
  Running = 1,
  OnTrial = 2,
  /** The app keeps crashing, or was told to wait, and has not been started. */
  Held = 3,
  /** The node is about to restart. */
  Restarting = 4,
}

/** Why the node last gave up an app, or what its app last did wrong. */
export const enum Fault {
  None = 0,
  Unparsable = 1,
  Threw = 2,
  OutOfMemory = 3,
  /** The watchdog or a power cut reset the node during the trial. */
  Reset = 4,
  Unconfirmed = 5,
  Requested = 6,
  Damaged = 7,
  /** It changed the UART, the pins or the console that the bus depends on. */
  TookBus = 8,
}

/** The first byte of the reply to M. A map of the missing blocks follows. */
export const enum Progress {
  Receiving = 0,
  Ready = 1,
  /** A node with a key says this of a bad signature too, so that no guess at a checksum is ever confirmed. */
  BadChecksum = 2,
  /** Only from a resident of version 1. */
  BadSignature = 3,
  /** The image's format or API level is newer than the resident. */
  Unfit = 4,
}

/** The first byte of everything that is signed, so that one kind of signature never passes for another. */
export const enum Signed {
  KeyId = 0,
  Image = 1,
  Permit = 2,
}
