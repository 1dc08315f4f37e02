// What translated code needs of Espruino, on a Cortex-M0 and up. The translation follows this file in one unit.
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

/** A variable of the engine. Null is `undefined`. */
typedef struct Variable *Value;

/** `process.env.EXPTR`, which is `exportPtrs` in jswrap_process.c. Each value that one of these returns is locked. */
typedef struct {
  Value (*lock)(Value);
  void (*unlock)(Value);
  void *skipName, *mathsOp, *newWithFlags, *newFloat;
  Value (*newInteger)(int);
  void *newString, *newBoolean, *getFloat;
  int (*getInteger)(Value);
  bool (*getBoolean)(Value);
  void *replaceWith;
  Value (*call)(Value function, Value name, Value self, bool isParsing, int count, Value *arguments);
  Value (*variable)(const char *name);
  Value (*field)(Value object, const char *name, bool asName);
  Value (*element)(Value object, Value key, bool asName);
} Exports;

/** A value that stays locked until its C block ends, or the call from JavaScript is abandoned. */
typedef struct Held {
  Value value;
  struct Held *outer;
} Held;

/** There is one, laid out as `EngineAt`. */
typedef struct {
  /** The stack pointer of the innermost call from JavaScript. */
  void *stack;
  Held *held;
  void *enter;
  const Exports *exports;
  /** Four members of `E`, one of strings, and "". */
  Value getAddressOf, nativeCall, memoryArea, toArrayBuffer, lastIndexOf, empty;
} Engine;

/** The variables of the factory whose function is running. All start with the engine. */
register Engine **self asm("r7");
#define ENGINE (*self)
#define EXPORTS (ENGINE->exports)

/** Every property name that is looked up. Each is followed by a letter for each argument of its call; see `call`. */
extern const char NAMES[] __attribute__((visibility("hidden")));

// Every call from JavaScript comes through here, from a stub in RAM (see `Stub`). That has pushed r3 to r7 and lr, and
// has set r4 to the engine, r5 to the address of its target's offset, r6 to this code, and r7 to `self`.
asm("   .syntax unified\n"
    "   .global enter\n"
    "enter:\n"
    "   ldrh r5, [r5]\n"
    "   adds r6, r5\n"
    "   ldr r5, [r4]\n" // the outer call's `stack` is kept, and this call's takes its place
    "   push {r4, r5}\n"
    "   mov r5, sp\n"
    "   str r5, [r4]\n"
    "   blx r6\n"
    "leave:\n"
    "   pop {r4, r5}\n"
    "   str r5, [r4]\n"
    "   pop {r3-r7, pc}\n");

#define HELPER static __attribute__((noinline, unused))

HELPER void release(void *innermost) {
  Held *held = innermost;
  ENGINE->held = held->outer;
  EXPORTS->unlock(held->value);
}

HELPER void hold(Held *held, Value value) {
  *held = (Held){value, ENGINE->held};
  ENGINE->held = held;
}

#define HOLD(name, value) \
  Held name __attribute__((cleanup(release))); \
  hold(&name, value)

/** After an exception, or a lack of memory, the engine runs nothing. Then this goes back to it, as a throw would. */
HELPER Value checked(Value result) {
  // The first of the globals, and so the soonest found.
  Value any = EXPORTS->variable("\377");
  EXPORTS->unlock(any ? any : result);
  if (any) return result;
  while (ENGINE->held && (void *)ENGINE->held < ENGINE->stack) release(ENGINE->held);
  asm volatile("mov sp, %0\n bl leave" : : "l"(ENGINE->stack) : "memory");
  __builtin_unreachable();
}

/** It may be unaligned. A built-in's is the address of its code. */
HELPER void *firstWordOf(Value value) { return ((struct __attribute__((packed)) { void *word; } *)value)->word; }

#define BUILT_IN(name, result, ...) ((result(*)(__VA_ARGS__))firstWordOf(ENGINE->name))

HELPER int integerOf(Value value) { return EXPORTS->getInteger(value); }

HELPER bool truthOf(Value value) { return EXPORTS->getBoolean(value); }

// These three unlock the value.

HELPER void drop(Value value) { EXPORTS->unlock(value); }

HELPER int toInteger(Value value) {
  int integer = integerOf(value);
  drop(value);
  return integer;
}

HELPER bool toTruth(Value value) {
  bool truth = truthOf(value);
  drop(value);
  return truth;
}

/** `name` is an index into `NAMES`. */
HELPER Value field(Value object, int name) { return EXPORTS->field(object, NAMES + name, false); }

HELPER Value element(Value object, int index) {
  Value key = EXPORTS->newInteger(index);
  Value found = key ? EXPORTS->element(object, key, false) : checked(0);
  drop(key);
  return found;
}

/** The engine goes through an `ArrayBuffer` faster than through a string. */
static Value viewOf(void *data, int length) {
  Value text = BUILT_IN(memoryArea, Value, void *, int)(data, length);
  Value view = text ? BUILT_IN(toArrayBuffer, Value, Value)(text) : 0;
  drop(text);
  return view;
}

/**
 * Calls `callee`, or its method unless `name` is empty. An argument is an integer (i), a value (v), a value that is to be
 * unlocked (u), or bytes and their number (b), which become a view of them. Then N asks for the result
 * as an integer, and V for it as a value.
 */
HELPER intptr_t call(Value callee, int name, ...) {
  const char *kind = NAMES + name;
  Value arguments[4];
  Value *end = arguments;
  va_list list;
  va_start(list, name);
  while (*kind++) continue;
  for (; *kind >= 'a'; kind++) {
    Value word = va_arg(list, Value);
    if (*kind == 'b') word = viewOf(word, va_arg(list, int));
    else if (*kind != 'u') word = (*kind == 'i' ? (Value(*)(Value))EXPORTS->newInteger : EXPORTS->lock)(word);
    *end++ = word;
  }
  va_end(list);
  Value object = NAMES[name] ? callee : 0;
  if (object) callee = field(object, name);
  Value result = EXPORTS->call(callee, 0, object, false, end - arguments, arguments);
  while (end > arguments) drop(*--end);
  if (object) drop(callee);
  checked(result);
  return *kind == 'N' ? toInteger(result) : (intptr_t)result;
}

typedef struct {
  Held copy;
  const uint8_t *data;
  int length;
  /** As long as a key, a descriptor, an error's note, and most chunks from a UART. */
  uint8_t spare[64];
} Bytes;

static void *dataOf(Value value) { return BUILT_IN(getAddressOf, void *, Value, bool)(value, true); }

/** The bytes of a string, in one piece. Of an array, or where memory is in pieces, only as many as `spare` holds. */
HELPER void findBytes(Bytes *bytes, Value value) {
  hold(&bytes->copy, 0);
  // Asking for `length` would take ten times as long. This is 0 for all but a string.
  if ((bytes->length = BUILT_IN(lastIndexOf, int, Value, Value, Value)(value, ENGINE->empty, 0))) {
    if ((bytes->data = dataOf(value))) return;
    // `E.toFlatString` is slower, and if it finds no room it defragments, which can take half a minute.
    Value holder = BUILT_IN(nativeCall, Value, int, Value, Value)(0, 0, value);
    if (holder) bytes->copy.value = EXPORTS->field(holder, "\377cod", false);
    drop(holder);
    if ((bytes->data = dataOf(bytes->copy.value))) return;
  }
  bytes->data = bytes->spare;
  // A character and an integer both start with their lowest byte.
  for (bytes->length = 0; value && bytes->length < (int)sizeof bytes->spare; bytes->length++) {
    Value item = element(value, bytes->length);
    if (!item) break;
    bytes->spare[bytes->length] = *(uint8_t *)item;
    drop(item);
  }
}

#define BYTES(name, value) \
  Bytes name __attribute__((cleanup(release))); \
  findBytes(&name, value)

/** `target.set(source, at)`, in bytes. What does not fit is not copied at all. */
HELPER void copy(void *target, int room, const void *source, int size) {
  if (size <= room)
    for (int index = 0; index < size; index++) ((uint8_t *)target)[index] = ((const uint8_t *)source)[index];
}

HELPER void clear(void *target, int size) {
  while (size) ((uint8_t *)target)[--size] = 0;
}

/** An index, or the end if it is outside. */
static inline int within(unsigned index, unsigned end) { return index < end ? index : end; }

/** Of numbers that are not negative. A Cortex-M0 has no instruction for it. */
HELPER int divide(int dividend, int divisor) {
  int quotient = 0;
  for (int bit = 31; bit-- && divisor;)
    if (dividend >> bit >= divisor) dividend -= divisor << bit, quotient += 1 << bit;
  return quotient;
}

/** The variables of `transmit`, laid out as `TransmitterAt`. */
typedef struct {
  Engine *engine;
  Value uart, pin, writePin, write, flush;
  const int *characterUs;
  volatile uint32_t *status;
  uint32_t mask, idle;
  int tailCycles;
} Transmitter;

/**
 * Sends a frame with driver-enable high. No JavaScript runs and nothing is allocated between the pin's two edges, so
 * neither the interpreter's speed, nor its timers, nor a lack of memory can delay the second.
 */
void transmit(Value frame) {
  const Transmitter *transmitter = (Transmitter *)self;
  void (*writePin)(Value, bool) = firstWordOf(transmitter->writePin);
  int cycles = transmitter->tailCycles * *transmitter->characterUs;
  writePin(transmitter->pin, true);
  ((void (*)(Value, Value))firstWordOf(transmitter->write))(transmitter->uart, frame);
  ((void (*)(Value))firstWordOf(transmitter->flush))(transmitter->uart);
  if (transmitter->status) {
    // A turn takes at least twice what is counted, so this gives up only on a UART that has been shut down.
    while ((*transmitter->status & transmitter->mask) != transmitter->idle && cycles > 0) cycles -= 4;
  } else {
    // A turn takes eight to ten cycles. The five steps keep the branch, whose time varies, a small part of that.
    asm volatile(".syntax unified\n1: .rept 5\n subs %0, #1\n .endr\n subs %0, #3\n bgt 1b" : "+l"(cycles) : : "cc");
  }
  writePin(transmitter->pin, false);
}
