// The application data units of IEC 60870-5-101 that the CP8501 has (7.2 and 7.3).
import { UsageError } from "../../../../base/errors.js";
import {
  decodeArray,
  decodeUnsigned,
  encodeArray,
  encodeUnsigned,
  join,
} from "../../../../bus/frames/layout.js";

/** In bytes. Both stations must be set up alike, for nothing on the wire tells them. */
export interface FieldSizes {
  /** Of the link address and the common address. */
  address: number;
  cause: number;
  objectAddress: number;
}

export const DEFAULT_SIZES: Readonly<FieldSizes> = { address: 1, cause: 1, objectAddress: 2 };

export const enum Type {
  Normalised = 9,
  Float = 13,
  NormalisedWithoutQuality = 21,
  Interrogation = 100,
  Read = 102,
}

export const enum Cause {
  Periodic = 1,
  Requested = 5,
  Activation = 6,
  Confirmation = 7,
  Termination = 10,
  Interrogated = 20,
  UnknownType = 44,
  UnknownCause = 45,
  UnknownCommonAddress = 46,
  UnknownObject = 47,
}

export const enum Quality {
  Overflow = 0x01,
  Blocked = 0x10,
  Substituted = 0x20,
  NotTopical = 0x40,
  Invalid = 0x80,
}

/** What the CP8501 sends for a normalised value at the end of its scale. */
export const NORMALISATION = 15000;
/** The qualifier of a general interrogation. */
export const WHOLE_STATION = 20;

export const TYPES: Readonly<Record<number, { name: string; size: number } | undefined>> = {
  [Type.Normalised]: { name: "normalised value", size: 3 },
  [Type.Float]: { name: "float value", size: 5 },
  [Type.NormalisedWithoutQuality]: { name: "normalised value without quality", size: 2 },
  [Type.Interrogation]: { name: "interrogation", size: 1 },
  [Type.Read]: { name: "read", size: 0 },
};

const CAUSES: Readonly<Record<number, string | undefined>> = {
  [Cause.Periodic]: "periodic",
  2: "background scan",
  3: "spontaneous",
  [Cause.Requested]: "requested",
  [Cause.Activation]: "activation",
  [Cause.Confirmation]: "confirmation",
  [Cause.Termination]: "termination",
  [Cause.Interrogated]: "interrogated",
  [Cause.UnknownType]: "unknown type",
  [Cause.UnknownCause]: "unknown cause",
  [Cause.UnknownCommonAddress]: "unknown common address",
  [Cause.UnknownObject]: "unknown object address",
};

const QUALITIES = [
  [Quality.Invalid, "invalid"],
  [Quality.NotTopical, "not topical"],
  [Quality.Substituted, "substituted"],
  [Quality.Blocked, "blocked"],
  [Quality.Overflow, "overflow"],
] as const;

export interface InformationObject {
  address: number;
  element: Uint8Array;
}

export interface Asdu {
  type: number;
  cause: number;
  negative?: boolean;
  originator?: number;
  commonAddress: number;
  /** Empty for a type that is not in `TYPES`. */
  objects: readonly InformationObject[];
}

export interface Measurement {
  address: number;
  /** A float, or the 16-bit integer of a normalised value. */
  value: number;
  normalised: boolean;
  /** Absent from ASDU 21. */
  quality?: number;
}

const enum Flag {
  /** In the variable structure qualifier: only the first object has an address. */
  Sequence = 0x80,
  Negative = 0x40,
  CauseMask = 0x3f,
}

const CAUSE_AT = 2;

export function describeCause({ cause, negative }: Asdu): string {
  return `${negative && cause < Cause.UnknownType ? "negative " : ""}${CAUSES[cause] ?? `cause ${cause}`}`;
}

export function describeQuality(quality: number): string {
  return QUALITIES.flatMap(([bit, name]) => (quality & bit ? [name] : [])).join(", ") || "good";
}

/** Reads what `describeQuality` writes. */
export function parseQuality(text: string): number {
  return text.split(",").reduce((quality, word) => {
    const [bit] = [...QUALITIES, [0, "good"] as const].find(([, name]) => name === word.trim()) ?? [];
    if (bit === undefined) throw new UsageError(`a quality is good, or some of ${describeQuality(0xff)}`);
    return quality | bit;
  }, 0);
}

export function encodeAsdu(asdu: Asdu, sizes: FieldSizes): Uint8Array {
  return join(
    [asdu.type, asdu.objects.length],
    [asdu.cause | (asdu.negative ? Flag.Negative : 0), asdu.originator ?? 0].slice(0, sizes.cause),
    encodeUnsigned(asdu.commonAddress, sizes.address),
    ...asdu.objects.flatMap(({ address, element }) => [
      encodeUnsigned(address, sizes.objectAddress),
      element,
    ]),
  );
}

/** The same ASDU sent back as a refusal, whatever its type. */
export function refusalOf(bytes: Uint8Array, cause: Cause): Uint8Array {
  return bytes.with(CAUSE_AT, cause | Flag.Negative);
}

/** Undefined if the bytes do not add up with these field sizes. */
export function decodeAsdu(bytes: Uint8Array, sizes: FieldSizes): Asdu | undefined {
  const addressAt = CAUSE_AT + sizes.cause;
  const objectsAt = addressAt + sizes.address;
  if (bytes.length < objectsAt) return undefined;
  const size = TYPES[bytes[0]]?.size;
  const objects =
    size === undefined ? [] : decodeObjects(bytes.subarray(objectsAt), bytes[1], size, sizes.objectAddress);
  return (
    objects && {
      type: bytes[0],
      cause: bytes[CAUSE_AT] & Flag.CauseMask,
      negative: !!(bytes[CAUSE_AT] & Flag.Negative),
      originator: sizes.cause > 1 ? bytes[CAUSE_AT + 1] : 0,
      commonAddress: decodeUnsigned(bytes.subarray(addressAt, objectsAt)),
      objects,
    }
  );
}

function decodeObjects(
  bytes: Uint8Array,
  structure: number,
  size: number,
  addressSize: number,
): InformationObject[] | undefined {
  const count = structure & ~Flag.Sequence;
  const isSequence = structure >= Flag.Sequence;
  const stride = isSequence ? size : addressSize + size;
  if (count === 0 || bytes.length !== addressSize + size + (count - 1) * stride) return undefined;
  const addressAt = (at: number): number => decodeUnsigned(bytes.subarray(at, at + addressSize));
  return Array.from({ length: count }, (_, index) => {
    const at = addressSize + index * stride;
    const address = isSequence ? addressAt(0) + index : addressAt(index * stride);
    return { address, element: bytes.subarray(at, at + size) };
  });
}

/** None unless the ASDU is of measured values. */
export function measurementsOf({ type, objects }: Asdu): Measurement[] {
  if (type >= Type.Interrogation) return [];
  const normalised = type !== Type.Float;
  return objects.map(({ address, element }) => ({
    address,
    value: decodeArray(normalised ? "int16" : "float32", element)[0],
    normalised,
    quality: type === Type.NormalisedWithoutQuality ? undefined : element.at(-1),
  }));
}

export function encodeMeasurement(type: number, value: number, quality: number): Uint8Array {
  const bytes = encodeArray(type === Type.Float ? "float32" : "int16", [value]);
  return type === Type.NormalisedWithoutQuality ? bytes : join(bytes, [quality]);
}
