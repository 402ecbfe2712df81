const EXPONENT_BIAS = 6176;
const HIGH_COEFFICIENT_BITS = (1n << 49n) - 1n;

/**
 * A Decimal128 with all its digits, as PostgreSQL prints a number. The driver's own text has an exponent if the number is
 * very large or very small, and takes longer to make than reading the whole document does.
 */
export function decimalText(decimal: { bytes: Uint8Array }): string {
  const view = new DataView(decimal.bytes.buffer, decimal.bytes.byteOffset, 16);
  // The top 16 bits hold the sign and the exponent. Two ones after the sign mark infinity and NaN.
  const top = view.getUint16(14, true);
  if ((top & 0x6000) === 0x6000) return String(decimal);
  const exponent = ((top & 0x7fff) >> 1) - EXPONENT_BIAS;
  const coefficient = ((view.getBigUint64(8, true) & HIGH_COEFFICIENT_BITS) << 64n) | view.getBigUint64(0, true);
  const sign = top & 0x8000 ? "-" : "";
  if (exponent >= 0) return `${sign}${coefficient * 10n ** BigInt(exponent)}`;
  const digits = String(coefficient).padStart(1 - exponent, "0");
  return `${sign}${digits.slice(0, exponent)}.${digits.slice(exponent)}`;
}
