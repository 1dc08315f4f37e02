/** Bytes from hex digits, with or without spaces. */
export function bytes(text) {
  return Uint8Array.from(Buffer.from(text.replace(/\s/g, ""), "hex"));
}

/** Upper-case hex with a space between bytes, as manuals print frames. */
export function hex(data) {
  return Array.from(data, (byte) => byte.toString(16).padStart(2, "0").toUpperCase()).join(" ");
}

/** Appends the CRC by the procedure of Modbus over Serial Line V1.02, 6.2.2, sharing nothing with `lib`. */
export function withCrc(body) {
  const data = typeof body === "string" ? bytes(body) : body;
  let register = 0xffff;
  for (const byte of data) {
    register ^= byte;
    for (let shifts = 0; shifts < 8; shifts++) register = (register >>> 1) ^ (register % 2 ? 0xa001 : 0);
  }
  return Uint8Array.from([...data, register % 256, register >>> 8]);
}
