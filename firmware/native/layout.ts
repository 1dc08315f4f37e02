// What JavaScript and glue.c agree on. An enum whose name ends in At has indexes into words.

export const enum EngineAt {
  Enter = 2,
  Exports,
  GetAddressOf,
  NativeCall,
  MemoryArea,
  ToArrayBuffer,
  LastIndexOf,
  Empty,
  Size,
}

export const enum TransmitterAt {
  Uart = 1,
  /** Behind the pin and three built-ins: the address of the microseconds that a character takes. */
  Timing = Uart + 5,
  /** Laid out as `TransmitEndAt`. */
  TransmitEnd,
  Size = TransmitEnd + 4,
}

/**
 * The engine passes machine code four arguments and nothing else, and code in flash cannot know where its variables
 * are. So these start with a stub of four halfwords for each function, and then four halfwords that all stubs share.
 */
export const enum Stub {
  /** PUSH {r3-r7, lr}; MOV r5, pc; B to the shared part; and the target's offset from `enter`. */
  Push = 0xb5f8,
  FindTarget = 0x467d,
  Branch = 0xe000,
  /** ADR r7 to the variables; LDR r4, [r7]; LDR r6, [r4, #8]; BX r6. */
  FindVariables = 0xa701,
  FindEngine = 0x683c,
  FindEnter = 0x68a6,
  Jump = 0x4730,
  Halves = 4,
  Bytes = 8,
}

/** An entry is its offset from `enter`, which is even. One more means that its first argument is not a number. */
export const enum EntryFlag {
  TakesValue = 1,
}

export const LOCK_SIGNATURE = "int(JsVar)";
