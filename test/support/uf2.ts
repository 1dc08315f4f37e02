/** A UF2 file of these bytes from `address` on, laid out as Microsoft's specification has it. */
export function uf2Of(bytes, address = 0x10000000) {
  const count = Math.ceil(bytes.length / 256);
  const file = Buffer.alloc(512 * count);
  for (let index = 0; index < count; index++) {
    const header = [0x0a324655, 0x9e5d5157, 0x2000, address + 256 * index, 256, index, count, 0xe48bff56];
    header.forEach((word, at) => file.writeUInt32LE(word, 512 * index + 4 * at));
    file.set(bytes.subarray(256 * index, 256 * (index + 1)), 512 * index + 32);
    file.writeUInt32LE(0x0ab16f30, 512 * index + 508);
  }
  return file;
}
