// The helpers that TypeScript's output calls, where tslib's own are wrong on Espruino or need symbols.
export { extend as __extends } from "./classes.js";
export { append as __spreadArray, iterate as __values, take as __read } from "./iteration.js";
export { assign as __assign } from "./object.js";
export { runAsync as __awaiter } from "./promise.js";
