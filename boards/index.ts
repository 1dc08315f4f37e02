import type { Board } from "./board.js";
import { esp32 } from "./esp32.js";
import { espruinoLinux } from "./espruino-linux.js";
import { espruinoWifi } from "./espruino-wifi.js";
import { jerryscript } from "./jerryscript.js";
import { joltjs } from "./joltjs.js";
import { kalumaPico } from "./kaluma-pico.js";
import { mdbt42q } from "./mdbt42q.js";
import { pico } from "./pico.js";
import { rp2040 } from "./rp2040.js";

export type { Board } from "./board.js";

export const boards: readonly Board[] = [
  pico,
  espruinoWifi,
  mdbt42q,
  joltjs,
  rp2040,
  esp32,
  espruinoLinux,
  kalumaPico,
  jerryscript,
];
