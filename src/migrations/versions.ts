/** A version without its leading zeros, so that `007` and `7` are the same. */
export function versionKey(version: string): string {
  return version.replace(/^0+(?=\d+$)/, "");
}

/** Orders numbers of any length by value. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [versionKey(a), versionKey(b)];
  if (left === right) return 0;
  return left.length - right.length || (left < right ? -1 : 1);
}
