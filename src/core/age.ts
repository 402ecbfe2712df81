import { MoultError } from "./errors.js";
import { countOf } from "./text/quantities.js";

const SECOND = 1000;
const DAY = 86_400 * SECOND;

/** Largest first. */
const UNITS = [
  { name: "week", short: ["w"], milliseconds: 7 * DAY },
  { name: "day", short: ["d"], milliseconds: DAY },
  { name: "hour", short: ["h"], milliseconds: 3600 * SECOND },
  { name: "minute", short: ["m", "min"], milliseconds: 60 * SECOND },
  { name: "second", short: ["s"], milliseconds: SECOND },
];

const LONGEST = 36_500 * DAY;

export const AGE_EXAMPLES = "such as 30min, 12h or 7d, of at most 100 years";

/** Reads a length of time such as `7d` or `12 hours`, in milliseconds. Gives nothing for any other text. */
export function parseAge(text: string): number | undefined {
  const [, amount, written = ""] = /^\s*(\d+(?:\.\d+)?)\s*([a-z]+)\s*$/.exec(text.toLowerCase()) ?? [];
  const unit = UNITS.find(({ name, short }) => [name, `${name}s`, ...short].includes(written));
  const age = unit && Math.round(Number(amount) * unit.milliseconds);
  return age !== undefined && age <= LONGEST ? age : undefined;
}

/** Like `parseAge`, for the value of an option. */
export function requireAge(option: string, value: unknown): number {
  const age = typeof value === "string" ? parseAge(value) : undefined;
  if (age !== undefined) return age;
  throw new MoultError("invalid_option", `${option} is ${JSON.stringify(value)}, which is not a length of time.`, {
    hint: `Give one with its unit, ${AGE_EXAMPLES}.`,
  });
}

/** As in "7 days". */
export function formatAge(age: number): string {
  const unit = UNITS.slice(1).find(({ milliseconds }) => age % milliseconds === 0);
  return unit ? countOf(age / unit.milliseconds, unit.name) : `${age / SECOND} seconds`;
}
