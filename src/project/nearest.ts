/** The known name that shares the most letter pairs with a misspelt one, if any comes close. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const pairs = (text: string) =>
    [...` ${text.toLowerCase()}`].map((letter, at) => letter + (text.toLowerCase()[at] ?? " "));
  const score = (other: string) =>
    pairs(name).filter((pair) => pairs(other).includes(pair)).length / Math.max(name.length, other.length);
  return known.filter((other) => score(other) >= 0.4).sort((a, b) => score(b) - score(a))[0];
}
