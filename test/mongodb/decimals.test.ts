import fc from "fast-check";
import { Decimal128 } from "mongodb";
import { expect, test } from "vitest";
import { decimalText } from "../../src/mongodb/values/decimals.js";
import { parseDecimal } from "../../src/repo/values/numbers.js";

test.each([
  ["1.50", "1.50"],
  ["-0.001", "-0.001"],
  ["1E+3", "1000"],
  ["1.5E-9", "0.0000000015"],
  ["0", "0"],
  ["NaN", "NaN"],
  ["-Infinity", "-Infinity"],
])("%s is %s", (given, text) => {
  expect(decimalText(Decimal128.fromString(given))).toBe(text);
});

test("any number keeps its value", () => {
  const coefficients = fc.bigInt({ min: 1n - 10n ** 34n, max: 10n ** 34n - 1n }).filter((each) => each !== 0n);
  const property = fc.property(coefficients, fc.integer({ min: -200, max: 200 }), (coefficient, exponent) => {
    const given = `${coefficient}E${exponent}`;
    expect(parseDecimal(decimalText(Decimal128.fromString(given)))).toEqual(parseDecimal(given));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
