import { isEspruino, isString } from "./engine.js";

const DAY_MS = 86400000;
const WEEKDAYS = "SunMonTueWedThuFriSat";
const MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";

/** In the order of the arguments of `Date.UTC`. */
const enum Part {
  Year,
  Month,
  Day,
  Hours,
  Minutes,
  Seconds,
  Milliseconds,
}

export function UTC(year: number, month = 0, day = 1, hours = 0, minutes = 0, seconds = 0, ms = 0): number {
  // In a year that starts in March, the leap day comes last.
  const months = (year >= 0 && year < 100 ? year + 1900 : year) * 12 + month - 2;
  const years = Math.floor(months / 12);
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const days = years * 365 + leapDays + Math.floor((153 * (months - years * 12) + 2) / 5) + day - 719469;
  return days * DAY_MS + ((hours * 60 + minutes) * 60 + seconds) * 1000 + ms;
}

/** Espruino gives 0 for what it cannot read, takes a bare date as local, and before 2v29 misreads `+02:00`. */
export function parse(text: string): number {
  if (!isEspruino()) return Date.parse(text);
  if (!/^\d\d\d\d/.test(text)) return Date.parse(text) || NaN;
  if (text.length < 11) return Date.parse(`${`${text}-01-01`.slice(0, 10)}T00:00:00Z`);
  const zone = /([+-])(\d\d):(\d\d)$/.exec(text);
  if (!zone) return Date.parse(text);
  const minutes = parseInt(zone[2], 10) * 60 + parseInt(zone[3], 10);
  return Date.parse(`${text.slice(0, -6)}Z`) + (zone[1] === "+" ? -minutes : minutes) * 60000;
}

/** `new Date` of a string, of another date, or of a year and a month. */
export function createDate(first: unknown, month?: number): Date {
  if (month !== undefined) return new Date(first as number, month, 1);
  return new Date(isString(first) ? parse(first) : (first as number) * 1);
}

function partsOf(date: Date): number[] {
  if (isNaN(date.getTime())) return [];
  const parts = date.toISOString().split(/\D/);
  return parts.map((part, index) => parseInt(part, 10) - +(index === Part.Month));
}

const getter = (part: Part) => (date: Date) => +partsOf(date)[part];

const setter =
  (first: Part) =>
  (date: Date, ...values: number[]) => {
    const parts = partsOf(date);
    parts.splice(first, values.length, ...values);
    return date.setTime(UTC(...(parts as [number])));
  };

export const getUTCFullYear = /* @__PURE__ */ getter(Part.Year);
export const getUTCMonth = /* @__PURE__ */ getter(Part.Month);
export const getUTCDate = /* @__PURE__ */ getter(Part.Day);
export const getUTCHours = /* @__PURE__ */ getter(Part.Hours);
export const getUTCMinutes = /* @__PURE__ */ getter(Part.Minutes);
export const getUTCSeconds = /* @__PURE__ */ getter(Part.Seconds);
export const getUTCMilliseconds = /* @__PURE__ */ getter(Part.Milliseconds);
export const setUTCFullYear = /* @__PURE__ */ setter(Part.Year);
export const setUTCMonth = /* @__PURE__ */ setter(Part.Month);
export const setUTCDate = /* @__PURE__ */ setter(Part.Day);
export const setUTCHours = /* @__PURE__ */ setter(Part.Hours);
export const setUTCMinutes = /* @__PURE__ */ setter(Part.Minutes);
export const setUTCSeconds = /* @__PURE__ */ setter(Part.Seconds);
export const setUTCMilliseconds = /* @__PURE__ */ setter(Part.Milliseconds);

/** 1970 began on a Thursday. */
export function getUTCDay(date: Date): number {
  return ((Math.floor(date.getTime() / DAY_MS) % 7) + 11) % 7;
}

export function toUTCString(date: Date): string {
  const text = date.toISOString();
  const month = MONTHS.substr(getUTCMonth(date) * 3, 3);
  const weekday = WEEKDAYS.substr(getUTCDay(date) * 3, 3);
  return `${weekday}, ${text.slice(8, 10)} ${month} ${text.slice(0, 4)} ${text.slice(11, 19)} GMT`;
}

export function toDateString(date: Date): string {
  const month = MONTHS.substr(date.getMonth() * 3, 3);
  return `${WEEKDAYS.substr(date.getDay() * 3, 3)} ${month} ${`0${date.getDate()}`.slice(-2)} ${date.getFullYear()}`;
}
