// What Kaluma throws at a wrong argument (jerryxx.h) and when hardware fails (err.h).

const ERRNO = {
  "Invalid pin number": -140,
  "Storage full": -142,
  "Data too long": -144,
  "Device Init/Deinit Error": -145,
  "Device Read Error": -146,
  "Device Write Error": -147,
};

export function systemError(message: keyof typeof ERRNO): Error {
  return Object.assign(new Error(message), { errno: ERRNO[message] });
}

/** Kaluma converts no argument, not even `true`. */
export function checked<Value>(type: "number" | "string" | "function", name: string, value: Value): Value {
  if (typeof value !== type) throw new TypeError(`"${name}" argument must be a ${type}`);
  return value;
}
