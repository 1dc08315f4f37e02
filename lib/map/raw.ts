// Between registers and the raw value that they hold, before any scale.
import { Form, Kind, Link, Order } from "./tables.js";

export type Cells = Uint8Array | Uint16Array;

/** By `Kind`. Text has a character in place of a value, and `index` counts bytes. */
export interface RawAccess {
  read: ((cells: Cells, index: number, form: number) => number)[];
  /** The raw value must be whole and within the form's range, unless it is a float or has an exponent. */
  write: ((cells: Cells, index: number, form: number, raw: number) => void)[];
}

const TWO_WORDS = 0x100000000;
const LARGEST_MANTISSA = 0x7fff;

export function readBit(cells: Cells, index: number): number {
  return (cells[index >> 3] >> (index & 7)) & 1;
}

export function writeBit(cells: Cells, index: number, value: number): void {
  if (value) cells[index >> 3] |= 1 << (index & 7);
  else cells[index >> 3] &= ~(1 << (index & 7));
}

export function createRawAccess(numbers: ArrayLike<number>): RawAccess {
  /** One value, most significant byte first. */
  const view = new DataView(new ArrayBuffer(8));

  /** Copies a value to the view, or back. */
  function move(cells: Cells, index: number, form: number, isBack?: boolean): void {
    const size = numbers[form + Form.Size];
    const order = numbers[form + Form.Order];
    for (let word = 0; word < size; word++) {
      const at = 2 * (order & Order.LowWordFirst ? size - 1 - word : word);
      if (isBack) cells[index + word] = view.getUint16(at, order >= Order.LowByteFirst);
      else view.setUint16(at, cells[index + word], order >= Order.LowByteFirst);
    }
  }

  function readWhole(cells: Cells, index: number, form: number): number {
    move(cells, index, form);
    return numbers[form + Form.Size] > 1 ? view.getUint32(0) : view.getUint16(0);
  }

  function readField(cells: Cells, index: number, form: number): number {
    const whole = readWhole(cells, index, form);
    const links = numbers[form + Form.Links];
    const mask = links && numbers[links + Link.InvalidMask];
    const span = numbers[form + Form.High] - numbers[form + Form.Low] + 1;
    const field = Math.floor(whole / numbers[form + Form.Unit]) % span;
    if (mask && !((whole ^ numbers[links + Link.InvalidPattern]) & mask)) return NaN;
    return field > numbers[form + Form.High] ? field - span : field;
  }

  function writeField(cells: Cells, index: number, form: number, raw: number): void {
    const links = numbers[form + Form.Links];
    const unit = numbers[form + Form.Unit];
    const span = numbers[form + Form.High] - numbers[form + Form.Low] + 1;
    let whole = readWhole(cells, index, form);
    if (links) whole = (whole & ~numbers[links + Link.InvalidMask]) >>> 0;
    if (raw === raw) whole += (((raw + span) % span) - (Math.floor(whole / unit) % span)) * unit;
    else if (links) whole = (whole | numbers[links + Link.InvalidPattern]) >>> 0;
    if (numbers[form + Form.Size] > 1) view.setUint32(0, whole);
    else view.setUint16(0, whole);
    move(cells, index, form, true);
  }

  function readLong(cells: Cells, index: number, form: number): number {
    move(cells, index, form);
    return (numbers[form + Form.Low] ? view.getInt32(0) : view.getUint32(0)) * TWO_WORDS + view.getUint32(4);
  }

  function writeLong(cells: Cells, index: number, form: number, raw: number): void {
    const high = Math.floor(raw / TWO_WORDS);
    view.setUint32(0, high);
    view.setUint32(4, raw - high * TWO_WORDS);
    move(cells, index, form, true);
  }

  function readFloat(cells: Cells, index: number, form: number): number {
    move(cells, index, form);
    return numbers[form + Form.Size] > 2 ? view.getFloat64(0) : view.getFloat32(0);
  }

  function writeFloat(cells: Cells, index: number, form: number, raw: number): void {
    if (numbers[form + Form.Size] > 2) view.setFloat64(0, raw);
    else view.setFloat32(0, raw);
    move(cells, index, form, true);
  }

  function readWeighted(cells: Cells, index: number, form: number): number {
    let sum = 0;
    move(cells, index, form);
    for (let at = 0; at < 2 * numbers[form + Form.Size]; at += 2)
      sum += view.getUint16(at) * numbers[form + Form.Digits + at];
    return sum;
  }

  function writeWeighted(cells: Cells, index: number, form: number, raw: number): void {
    for (let at = 0; at < 2 * numbers[form + Form.Size]; at += 2) {
      const weight = numbers[form + Form.Digits + at];
      view.setUint16(at, weight && Math.floor(raw / weight) % numbers[form + Form.Digits + at + 1]);
    }
    move(cells, index, form, true);
  }

  function readExp10(cells: Cells, index: number, form: number): number {
    move(cells, index, form);
    const exponent = view.getInt16(2);
    // Dividing by a whole number rounds once, and multiplying by its inverse twice.
    return exponent < 0
      ? view.getInt16(0) / Math.pow(10, -exponent)
      : view.getInt16(0) * Math.pow(10, exponent);
  }

  function writeExp10(cells: Cells, index: number, form: number, raw: number): void {
    let exponent = 0;
    if (!isFinite(raw)) return;
    for (; Math.abs(raw) > LARGEST_MANTISSA; exponent++) raw /= 10;
    for (
      ;
      Math.abs(raw - Math.round(raw)) > Math.abs(raw) / 1e9 && Math.abs(raw) * 10 <= LARGEST_MANTISSA;
      exponent--
    )
      raw *= 10;
    view.setInt16(0, Math.round(raw));
    view.setInt16(2, exponent);
    move(cells, index, form, true);
  }

  /** How far up its register the byte at `index` lies. */
  function shiftOf(index: number, form: number): number {
    return (index & 1) ^ (numbers[form + Form.Order] >> 1) ? 0 : 8;
  }

  const access: RawAccess = { read: [], write: [] };
  function defineKind(kind: Kind, read: RawAccess["read"][0], write: RawAccess["write"][0]): void {
    access.read[kind] = read;
    access.write[kind] = write;
  }

  defineKind(Kind.Bit, readBit, (cells, index, _, raw) => writeBit(cells, index, raw));
  defineKind(
    Kind.Word,
    (cells, index, form) =>
      cells[index] > numbers[form + Form.High] ? cells[index] - 0x10000 : cells[index],
    (cells, index, _, raw) => void (cells[index] = raw),
  );
  defineKind(Kind.Field, readField, writeField);
  defineKind(Kind.Long, readLong, writeLong);
  defineKind(Kind.Float, readFloat, writeFloat);
  defineKind(Kind.Weighted, readWeighted, writeWeighted);
  defineKind(Kind.Exp10, readExp10, writeExp10);
  defineKind(
    Kind.Text,
    (cells, index, form) => (cells[index >> 1] >> shiftOf(index, form)) & 0xff,
    (cells, index, form, code) => {
      const shift = shiftOf(index, form);
      cells[index >> 1] = (cells[index >> 1] & ~(0xff << shift)) | ((code & 0xff) << shift);
    },
  );
  return access;
}
