const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

/** A decimal number as `digits` times ten to the `exponent`, with no zero at either end of `digits`. */
interface Decimal {
  negative: boolean;
  digits: string;
  exponent: number;
}

/** Gives nothing for text that is no decimal number. */
export function parseDecimal(text: string): Decimal | undefined {
  const [, sign, whole = "", fraction = "", power = "0"] = DECIMAL.exec(text) ?? [];
  const written = `${whole}${fraction}`;
  if (written === "") return undefined;
  let end = written.length;
  while (written[end - 1] === "0") end -= 1;
  const digits = written.slice(0, end).replace(/^0+/, "");
  if (digits === "") return { negative: false, digits, exponent: 0 };
  return { negative: sign === "-", digits, exponent: Number(power) - fraction.length + written.length - end };
}

function compareSizes(a: Decimal, b: Decimal): number {
  if (a.digits === "" || b.digits === "") return a.digits.length - b.digits.length;
  const order = a.digits.length + a.exponent - (b.digits.length + b.exponent);
  if (order !== 0 || a.digits === b.digits) return order;
  return a.digits < b.digits ? -1 : 1;
}

/** Compares two numbers exactly, whatever their length. Gives `NaN` if either is no number. */
export function compareNumbers(first: string | number | bigint, second: string | number | bigint): number {
  const a = parseDecimal(String(first));
  const b = parseDecimal(String(second));
  if (!a || !b) return Number(first) - Number(second);
  if (a.negative !== b.negative) return a.negative ? -1 : 1;
  return a.negative ? compareSizes(b, a) : compareSizes(a, b);
}

/** Every decimal of up to 15 digits survives as a double. */
const SAFE_LENGTH = 15;

/** The `number` for a bigint or a decimal, or nothing if that would lose digits. */
export function exactNumber(text: string): number | undefined {
  const number = Number(text);
  if (text.length <= SAFE_LENGTH) return number;
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER && compareNumbers(text, number) === 0 ? number : undefined;
}
