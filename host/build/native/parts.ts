// Which factories become machine code. A resident has one build, with just the parts that it needs.
import type { Export } from "../resident/features.js";

const TABLES: Export[] = [
  { file: "lib/kernel/stores.ts", name: "createRegisterStore" },
  { file: "lib/kernel/stores.ts", name: "createBitStore" },
  { file: "lib/kernel/stores.ts", name: "createSpanSearch" },
  { file: "lib/slave/ranges.ts", name: "createRangeSearch" },
];

export const CORES = {
  rtu: { file: "firmware/native/core.ts", name: "createRtuCore" },
  ascii: { file: "firmware/native/core.ts", name: "createAsciiCore" },
};

export const BOOTLOADERS = {
  open: { file: "firmware/native/bootloader.ts", name: "createThumbBootloader" },
  keyed: { file: "firmware/native/bootloader.ts", name: "createKeyedThumbBootloader" },
  crypto: { file: "firmware/native/bootloader.ts", name: "createCryptoThumbBootloader" },
};

/** The factories of each build, by a name such as `rtu` or `rtu-keyed`. */
export const BUILDS: Readonly<Record<string, Export[]>> = Object.fromEntries(
  Object.entries(CORES).flatMap(([mode, core]) => [
    [mode, [core, ...TABLES]],
    ...Object.entries(BOOTLOADERS).map(([kind, bootloader]) => [
      `${mode}-${kind}`,
      [core, ...TABLES, bootloader],
    ]),
  ]),
);
