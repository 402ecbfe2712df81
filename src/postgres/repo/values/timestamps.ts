import { MoultError } from "../../../core/errors.js";
import { microsecondDigits, microsecondsOf, withMicroseconds } from "../../../repo/values/microseconds.js";

/** The ends of `Date`'s range, which stand for `infinity` and `-infinity`. */
const LATEST = 8.64e15;
/** The Gregorian calendar repeats every 400 years, which gets around `Date.UTC` reading year 99 as 1999. */
const FOUR_CENTURIES = 146_097 * 86_400_000;
const TIMESTAMP = /^\d{4,}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d(?::\d\d){0,2})?(?: BC)?$/;
const ZERO = "0".charCodeAt(0);

/** Whether the Repo made this date, rather than a driver that reads in the process's time zone. */
export function isParsedTimestamp(date: Date): boolean {
  return microsecondsOf(date) !== undefined;
}

export function unreadableDate(text: string): MoultError {
  return new MoultError("unreadable_value", `Cannot read ${JSON.stringify(text)} as a date.`, {
    hint: "The Repo reads ISO dates up to the year 275760. Leave DateStyle at ISO.",
  });
}

/** The number from `start` up to `end`. Reading digits in place is several times as fast as capturing them. */
function digits(text: string, start: number, end: number): number {
  let number = 0;
  for (let at = start; at < end; at += 1) number = number * 10 + text.charCodeAt(at) - ZERO;
  return number;
}

function endOfDigits(text: string, start: number): number {
  let at = start;
  while (text.charCodeAt(at) >= ZERO && text.charCodeAt(at) <= ZERO + 9) at += 1;
  return at;
}

/** Reads `HH`, `HH:MM` or `HH:MM:SS`. */
function secondsAt(text: string, at: number): number {
  const hours = digits(text, at, at + 2) * 3600;
  if (text[at + 2] !== ":") return hours;
  return hours + digits(text, at + 3, at + 5) * 60 + (text[at + 5] === ":" ? digits(text, at + 6, at + 8) : 0);
}

function offsetAt(text: string, at: number): number {
  if (text[at] === "+") return secondsAt(text, at + 1);
  return text[at] === "-" ? -secondsAt(text, at + 1) : 0;
}

function midnightOf(text: string, yearEnd: number): number {
  const written = digits(text, 0, yearEnd);
  const year = text.endsWith(" BC") ? 1 - written : written;
  const cycles = year >= 0 && year < 100 ? 1 : 0;
  const month = digits(text, yearEnd + 1, yearEnd + 3);
  return Date.UTC(year + 400 * cycles, month - 1, digits(text, yearEnd + 4, yearEnd + 6)) - FOUR_CENTURIES * cycles;
}

/** Reads PostgreSQL's or ISO 8601's form of a timestamp. One without a zone is in UTC. */
export function parseTimestamp(text: string): Date {
  if (!TIMESTAMP.test(text)) {
    if (text === "infinity" || text === "-infinity") return new Date(text === "infinity" ? LATEST : -LATEST);
    throw unreadableDate(text);
  }
  const yearEnd = text.indexOf("-");
  const clock = yearEnd + "-01-01 ".length;
  const fraction = clock + "00:00:00.".length;
  const zone = text[fraction - 1] === "." ? endOfDigits(text, fraction) : fraction - 1;
  const places = Math.min(Math.max(zone - fraction, 0), 6);
  const microseconds = digits(text, fraction, fraction + places) * 10 ** (6 - places);
  const seconds = secondsAt(text, clock) - offsetAt(text, zone);
  const date = new Date(midnightOf(text, yearEnd) + seconds * 1000 + Math.floor(microseconds / 1000));
  if (Number.isNaN(date.getTime())) throw unreadableDate(text);
  return withMicroseconds(date, microseconds % 1000);
}

/** Writes a date in UTC, which is also what a column without a zone keeps of it. */
export function formatTimestamp(date: Date): string {
  if (Math.abs(date.getTime()) === LATEST) return date.getTime() > 0 ? "infinity" : "-infinity";
  const year = date.getUTCFullYear();
  const extra = microsecondDigits(date);
  const afterYear = date.toISOString().slice(-"-01-01T00:00:00.000Z".length, -1);
  return `${String(year > 0 ? year : 1 - year).padStart(4, "0")}${afterYear}${extra}Z${year > 0 ? "" : " BC"}`;
}

/** The instant at which a clock in UTC shows what the process's clock shows at `date`. */
export function localClockAsUtc(date: Date): Date {
  const shifted = new Date(0);
  shifted.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  shifted.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds());
  return shifted;
}
