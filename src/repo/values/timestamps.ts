import { MoultError } from "../../errors.js";

/** The ends of `Date`'s range, which stand for `infinity` and `-infinity`. */
const LATEST = 8.64e15;
/** The Gregorian calendar repeats every 400 years, which gets around `Date.UTC` reading year 99 as 1999. */
const FOUR_CENTURIES = 146_097 * 86_400_000;
const TIMESTAMP = /^(\d{4,})-(\d\d)-(\d\d)[ T](\d\d):(\d\d):(\d\d)(?:\.(\d+))?(Z|[+-][\d:]+)?( BC)?$/;

class Host {
  constructor(date: Date) {
    // biome-ignore lint/correctness/noConstructorReturn: this is how a subclass adds private fields to a plain Date
    return date;
  }
}

/**
 * The microseconds that a `Date` cannot hold, kept on it where nothing else sees them. Without them a timestamp
 * that was read would no longer equal its own column, as a key or as the place to resume paging from.
 */
class Remainder extends Host {
  readonly #time: number;
  readonly #microseconds: number;

  constructor(date: Date, microseconds: number) {
    super(date);
    this.#time = date.getTime();
    this.#microseconds = microseconds;
  }

  static of(date: Date): number | undefined {
    const marked: object = date;
    return #time in marked && marked.#time === date.getTime() ? marked.#microseconds : undefined;
  }
}

/** Whether `parseTimestamp` made this date, rather than a driver that reads in the process's time zone. */
export function isParsedTimestamp(date: Date): boolean {
  return Remainder.of(date) !== undefined;
}

function offsetOf(zone: string | undefined): number {
  if (zone === undefined || zone === "+00" || zone === "Z") return 0;
  const [hours = 0, minutes = 0, seconds = 0] = zone.slice(1).split(":").map(Number);
  return (zone[0] === "-" ? -1000 : 1000) * (hours * 3600 + minutes * 60 + seconds);
}

export function unreadableDate(text: string): MoultError {
  return new MoultError("unreadable_value", `Cannot read ${JSON.stringify(text)} as a date.`, {
    hint: "The Repo reads ISO dates up to the year 275760. Check that the connection's DateStyle is ISO.",
  });
}

/** Reads PostgreSQL's or ISO 8601's form of a timestamp. One without a zone is in UTC. */
export function parseTimestamp(text: string): Date {
  const parts = TIMESTAMP.exec(text);
  if (!parts) {
    if (text === "infinity" || text === "-infinity") return new Date(text === "infinity" ? LATEST : -LATEST);
    throw unreadableDate(text);
  }
  const [, written, month, day, hour, minute, second, fraction, zone, era] = parts;
  const year = era ? 1 - Number(written) : Number(written);
  const microseconds = fraction ? Number(fraction.padEnd(6, "0").slice(0, 6)) : 0;
  const cycles = year >= 0 && year < 100 ? 1 : 0;
  const midnight = Date.UTC(year + 400 * cycles, Number(month) - 1, Number(day)) - FOUR_CENTURIES * cycles;
  const seconds = Number(hour) * 3600 + Number(minute) * 60 + Number(second);
  const date = new Date(midnight + seconds * 1000 + Math.floor(microseconds / 1000) - offsetOf(zone));
  if (Number.isNaN(date.getTime())) throw unreadableDate(text);
  new Remainder(date, microseconds % 1000);
  return date;
}

/** Writes a date in UTC, which is also what a column without a zone keeps of it. */
export function formatTimestamp(date: Date): string {
  if (Math.abs(date.getTime()) === LATEST) return date.getTime() > 0 ? "infinity" : "-infinity";
  const year = date.getUTCFullYear();
  const microseconds = Remainder.of(date);
  const digits = microseconds ? String(microseconds).padStart(3, "0") : "";
  const afterYear = date.toISOString().slice(-"-01-01T00:00:00.000Z".length, -1);
  return `${String(year > 0 ? year : 1 - year).padStart(4, "0")}${afterYear}${digits}Z${year > 0 ? "" : " BC"}`;
}

/** The instant at which a clock in UTC shows what the process's clock shows at `date`. */
export function localClockAsUtc(date: Date): Date {
  const shifted = new Date(0);
  shifted.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  shifted.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds());
  return shifted;
}
