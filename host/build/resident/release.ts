import type { Board } from "../../../boards/board.js";
import { getNumber, putNumber } from "../../../lib/update/frame.js";
import { ReleaseAt, Update } from "../../../lib/update/protocol.js";
import type { LineSettings } from "../../bus/transport/line.js";
import { type AppImage, crc32, encodeResidentImage } from "../image/image.js";
import type { Key } from "../image/key.js";
import { residentCodeOf } from "./boot-code.js";
import { type FunctionChoice, functionBits, functionsOf } from "./features.js";

/** Which resident a node runs. One of version 1 says no more than that. */
export interface ResidentRelease {
  version: number;
  /** Tells the builds of one version apart. */
  build?: number;
  /** The Modbus functions that are built in. */
  functions?: number[];
  mode?: LineSettings["mode"];
}

const ASCII_BIT = 0x8000;

/** Laid out as `ReleaseAt`. `resident` is its compiled code. */
export function encodeRelease(
  resident: string,
  functions?: FunctionChoice,
  mode?: LineSettings["mode"],
): number[] {
  const bytes = new Uint8Array(ReleaseAt.Size);
  bytes[ReleaseAt.Version] = Update.ResidentVersion;
  putNumber(bytes, ReleaseAt.Features, 2, functionBits(functions) | (mode === "ascii" ? ASCII_BIT : 0));
  putNumber(bytes, ReleaseAt.Build, 4, crc32(new TextEncoder().encode(resident)));
  return [...bytes];
}

export function decodeRelease(bytes: ArrayLike<number>): Required<ResidentRelease> {
  const features = getNumber(bytes, ReleaseAt.Features, 2);
  return {
    version: bytes[ReleaseAt.Version],
    build: getNumber(bytes, ReleaseAt.Build, 4),
    functions: functionsOf(features),
    mode: features & ASCII_BIT ? "ascii" : "rtu",
  };
}

/** Such as `2-9f03c1a7`. */
export function formatResident({ version, build }: ResidentRelease): string {
  return build === undefined ? String(version) : `${version}-${build.toString(16).padStart(8, "0")}`;
}

/** The image of a compiled resident, whose version is as `formatResident` gives it. It holds no setting and no key. */
export function residentImageOf(board: Board, resident: string, release: number[], key?: Key): AppImage {
  const decoded = decodeRelease(release);
  const code = residentCodeOf(board, resident, release);
  return encodeResidentImage(
    { name: board.name, version: formatResident(decoded), release: decoded.version, code },
    key,
  );
}
