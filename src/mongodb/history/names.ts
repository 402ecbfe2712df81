export function historyNames(base: string): Record<"versions" | "runs" | "snapshot" | "lock", string> {
  return { versions: base, runs: `${base}_runs`, snapshot: `${base}_snapshot`, lock: `${base}_lock` };
}

/** Whether a collection is MongoDB's own, or part of the history. */
export function isReserved(name: string, historyTable: string): boolean {
  return name.startsWith("system.") || Object.values(historyNames(historyTable)).includes(name);
}
