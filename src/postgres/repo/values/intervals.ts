const DATE_PARTS = { years: "year", months: "mon", days: "day" };

/** `HH:MM:SS`, with as much of a fraction as it takes, and with no sign. */
function clockText(clock: readonly number[], microseconds: number): string {
  const time = clock.map((count) => String(Math.abs(count)).padStart(2, "0")).join(":");
  const fraction = `.${String(Math.abs(microseconds)).padStart(6, "0")}`.replace(/\.?0*$/, "");
  return `${time}${fraction}`;
}

/** Turns the object that `pg` makes of an interval back into PostgreSQL's default text for it. */
export function intervalText(parts: Record<string, unknown>): string {
  const amount = (part: string): number => Number(parts[part] ?? 0);
  const words: string[] = [];
  // A positive part gets a sign only where it follows a negative one.
  let plus = "";
  for (const [part, word] of Object.entries(DATE_PARTS)) {
    const count = amount(part);
    if (count === 0) continue;
    words.push(`${count > 0 ? plus : ""}${count} ${word}${count === 1 ? "" : "s"}`);
    plus = count < 0 ? "+" : "";
  }

  const clock = ["hours", "minutes", "seconds"].map(amount);
  const microseconds = Math.round(amount("milliseconds") * 1000);
  const counts = [...clock, microseconds];
  if (words.length === 0 || counts.some((count) => count !== 0)) {
    const sign = counts.some((count) => count < 0) ? "-" : plus;
    words.push(`${sign}${clockText(clock, microseconds)}`);
  }
  return words.join(" ");
}
