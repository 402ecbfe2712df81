export function historyNames(base: string): Record<"versions" | "runs" | "snapshot" | "lock", string> {
  return { versions: base, runs: `${base}_runs`, snapshot: `${base}_snapshot`, lock: `${base}_lock` };
}

/** Whether a collection is MongoDB's own, or part of the history. */
export function isReserved(name: string, historyTable: string): boolean {
  return name.startsWith("system.") || Object.values(historyNames(historyTable)).includes(name);
}

/** The usual base name, and any other whose runs and lock are among these collections. */
export function historyBasesIn(collections: readonly string[]): string[] {
  const bases = collections.map((name) => name.replace(/_lock$/, ""));
  const isHistory = (base: string): boolean =>
    [historyNames(base).lock, historyNames(base).runs].every((name) => collections.includes(name));
  return ["schema_migrations", ...bases.filter(isHistory)];
}
