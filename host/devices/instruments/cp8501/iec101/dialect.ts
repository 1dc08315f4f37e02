import { captioned, type Dialect } from "../../../../bus/monitor/dialect.js";
import { formatHex } from "../../../../base/text/format.js";
import {
  type Asdu,
  decodeAsdu,
  describeCause,
  describeQuality,
  type FieldSizes,
  measurementsOf,
  Type,
  TYPES,
} from "./asdu.js";
import { Control, decodeFrame, measureFrame, REQUESTS, RESPONSES } from "./ft12.js";

function describeControl(control: number): string {
  const code = control & Control.FunctionMask;
  const isPrimary = control & Control.Primary;
  const flags = isPrimary
    ? [control & Control.FrameCountValid && `FCB ${control & Control.FrameCount ? 1 : 0}`]
    : [control & Control.AccessDemand && "ACD", control & Control.Full && "DFC"];
  return [(isPrimary ? REQUESTS : RESPONSES)[code] ?? `function ${code}`, ...flags]
    .filter(Boolean)
    .join(", ");
}

function describeObjects(asdu: Asdu): string[] {
  if (asdu.type === Type.Interrogation) return asdu.objects.map(({ element }) => `qualifier ${element[0]}`);
  if (asdu.type === Type.Read) return asdu.objects.map(({ address }) => `object ${address}`);
  return measurementsOf(asdu).map(
    ({ address, value, quality }) =>
      `object ${address} = ${value}${quality ? ` (${describeQuality(quality)})` : ""}`,
  );
}

function describeAsdu(bytes: Uint8Array, sizes: FieldSizes): string {
  const asdu = decodeAsdu(bytes, sizes);
  if (!asdu) return `an ASDU with other field sizes, ${formatHex(bytes)}`;
  return [TYPES[asdu.type]?.name ?? `ASDU ${asdu.type}`, describeCause(asdu), ...describeObjects(asdu)].join(
    ", ",
  );
}

export function iec101Dialect(sizes: FieldSizes): Dialect {
  /** Who was asked last, and so has sent a single character. */
  let asked: number | undefined;
  return {
    // Only in answer to a request is E5 more than noise.
    measure(bytes) {
      const length = measureFrame(bytes, sizes.address);
      return length === 1 && asked === undefined ? 0 : length;
    },
    read(bytes) {
      const { control, address = asked, asdu } = decodeFrame(bytes, sizes.address);
      const isPrimary = control & Control.Primary;
      asked = isPrimary ? address : undefined;
      const name = bytes.length === 1 ? "acknowledged, or no data" : describeControl(control);
      return {
        kind: isPrimary ? "request" : "reply",
        address,
        functionCode: control & Control.FunctionMask,
        text: captioned(name, asdu ? describeAsdu(asdu, sizes) : ""),
      };
    },
  };
}
