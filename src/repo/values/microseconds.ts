// A `Date` holds milliseconds, and a stored timestamp may have microseconds. Without them a timestamp that was read
// would no longer equal its own column, as a key or as the place to resume paging from. So they are kept on the `Date`
// in private fields, which logging, JSON and deep equality do not see.

/** Its constructor returns the given date, so a subclass adds its private fields to that date. */
class ExistingDate {
  constructor(date: Date) {
    // biome-ignore lint/correctness/noConstructorReturn: this is how a subclass adds private fields to a plain Date
    return date;
  }
}

class PreciseDate extends ExistingDate {
  readonly #time: number;
  readonly #microseconds: number;

  constructor(date: Date, microseconds: number) {
    super(date);
    this.#time = date.getTime();
    this.#microseconds = microseconds;
  }

  static microsecondsOf(date: Date): number | undefined {
    const marked: object = date;
    return #time in marked && marked.#time === date.getTime() ? marked.#microseconds : undefined;
  }
}

/** Keeps on a new date the microseconds, 0 to 999, that follow its millisecond. */
export function withMicroseconds(date: Date, microseconds: number): Date {
  new PreciseDate(date, microseconds);
  return date;
}

/** Gives nothing for a date that the Repo did not make, or that was changed since. */
export const microsecondsOf: (date: Date) => number | undefined = PreciseDate.microsecondsOf;

/** The three digits that follow the milliseconds in a timestamp's text, or none if they are zero. */
export function microsecondDigits(date: Date): string {
  const microseconds = microsecondsOf(date);
  return microseconds ? String(microseconds).padStart(3, "0") : "";
}
