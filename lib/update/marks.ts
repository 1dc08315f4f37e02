// A resident's slot is a page of marks and then its image. Nothing that arrives over the bus can be written to that
// page, and it is erased before the image is touched. The stub and every later resident must agree on this file.

/** Each is written once, in this order. */
export const enum MarkAt {
  /** The image's id, once it has passed its checks. */
  Committed = 0,
  /** A byte that is written with it, in `Update.TrialUnitSeconds`. */
  TrialLength = 4,
  /** Zeros, from the stub, before it starts the trial. */
  Tried = 8,
  /** The image's id. Zeros are written over it when the other slot is confirmed. */
  Confirmed = 12,
}
