// Runs in a frame of its own; see board-console.ts.
import { DeviceController } from "@espruino-tools/core";

Object.assign(window, { uart: new DeviceController().UART });
