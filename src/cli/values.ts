import { InvalidArgumentError } from "commander";
import { AGE_EXAMPLES, parseAge } from "../core/age.js";
import { HAZARD_KINDS } from "../core/plan/step.js";

const MILLISECONDS = new Map([
  ["", 1],
  ["ms", 1],
  ["s", 1000],
  ["m", 60_000],
  ["min", 60_000],
  ["h", 3_600_000],
]);
const BYTES = new Map([
  ["", 1],
  ["b", 1],
  ["kb", 1024],
  ["mb", 1024 ** 2],
  ["gb", 1024 ** 3],
  ["tb", 1024 ** 4],
]);
// PostgreSQL's timeouts and Node's timers are both 32-bit.
const MAX_MILLISECONDS = 2 ** 31 - 1;

function quantity(text: string, units: ReadonlyMap<string, number>): number | undefined {
  const [, amount, unit = ""] = /^\s*(\d+(?:\.\d+)?)\s*([a-z]*)\s*$/.exec(text.toLowerCase()) ?? [];
  const factor = units.get(unit);
  return amount === undefined || factor === undefined ? undefined : Math.ceil(Number(amount) * factor);
}

export function duration(text: string): number {
  const value = quantity(text, MILLISECONDS);
  if (value === undefined) throw new InvalidArgumentError("Give a time such as 200ms, 30s or 5min.");
  if (value > MAX_MILLISECONDS) throw new InvalidArgumentError("Give a time of at most 596h.");
  return value;
}

export function age(text: string): string {
  if (parseAge(text) === undefined) throw new InvalidArgumentError(`Give a length of time ${AGE_EXAMPLES}.`);
  return text;
}

export function ageOrOff(text: string): string {
  if (["off", "false"].includes(text.trim().toLowerCase())) return "off";
  if (parseAge(text) === undefined) throw new InvalidArgumentError(`Give off, or a length of time ${AGE_EXAMPLES}.`);
  return text;
}

export function size(text: string): number {
  const value = quantity(text, BYTES);
  if (value === undefined) throw new InvalidArgumentError("Give a size such as 500kB, 10MB or 1GB.");
  return value;
}

export function count(text: string): number {
  if (!/^\d{1,15}$/.test(text) || Number(text) === 0) throw new InvalidArgumentError("Give a whole number from 1 up.");
  return Number(text);
}

export function version(text: string): string {
  if (!/^\d+$/.test(text))
    throw new InvalidArgumentError("A version is the number that a migration's file name starts with.");
  return text;
}

/** An empty value is nearly always a shell variable that is not set, and must not fall back to a default. */
export function nonEmpty(value: string): string {
  if (value.trim() === "") throw new InvalidArgumentError("It is empty. Is a shell variable not set?");
  return value;
}

/** For a flag that may be repeated. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, nonEmpty(value)];
}

/** For a flag that may be repeated, and takes a list. Commas inside double quotes or parentheses belong to a name. */
export function list(value: string, earlier: string[] = []): string[] {
  const items = [""];
  let depth = 0;
  for (const [token] of value.matchAll(/"[^"]*"|./gs)) {
    if (token === "(") depth += 1;
    if (token === ")") depth -= 1;
    if (token === "," && depth <= 0) items.push("");
    else items[items.length - 1] += token;
  }
  return [...earlier, ...items.map((item) => nonEmpty(item.trim()))];
}

/** For a flag that may be repeated, and takes `name=SQL`. An equals sign inside double quotes belongs to the name. */
export function namedSql(value: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name = "", sql = ""] = /^((?:"[^"]*"|[^="])+)=(.*)$/s.exec(value) ?? [];
  if (name.trim() === "" || sql.trim() === "") {
    throw new InvalidArgumentError("Give a column and an expression, such as 'items.price=price / 100.0'.");
  }
  return { ...earlier, [name.trim()]: sql.trim() };
}

function isAllowItem(item: string): boolean {
  const namesObject = (kind: string): boolean => item.startsWith(`${kind}:`) && item !== `${kind}:`;
  return item === "all" || HAZARD_KINDS.some((kind) => item === kind || namesObject(kind));
}

export function hazards(value: string, earlier: string[] = []): string[] {
  const items = list(value);
  if (!items.every(isAllowItem)) {
    throw new InvalidArgumentError(
      `Give ${HAZARD_KINDS.join(", ")} or all, or a hazard for one object: data-loss:weather.wind.`,
    );
  }
  return [...earlier, ...items];
}
