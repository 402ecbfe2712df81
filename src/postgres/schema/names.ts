/** The name that PostgreSQL gives the multirange type of a range type. */
export function defaultMultirangeName(range: string): string {
  return range.includes("range") ? range.replace("range", "multirange") : `${range}_multirange`;
}
