import { IdentificationFunctions } from "./functions/identification.js";

export type { EventCounter, EventLog } from "./functions/diagnostics.js";
export type { IdentificationLevel } from "./functions/identification.js";
export type { FileSpan } from "./functions/records.js";
export type { CallOptions, MasterOptions, RequestOptions } from "./requester.js";

/**
 * A Modbus master with a method for every serial function. Writes to address 0 are broadcast. Each file in
 * `functions/` adds one group of methods to the one before.
 */
export class Master extends IdentificationFunctions {}
