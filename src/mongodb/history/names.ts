export function historyNames(base: string): Record<"versions" | "runs" | "snapshot" | "lock" | "trash", string> {
  return {
    versions: base,
    runs: `${base}_runs`,
    snapshot: `${base}_snapshot`,
    lock: `${base}_lock`,
    trash: `${base}_trash`,
  };
}

/** Whether a collection holds an entry of the trash. */
export function isInTrash(name: string, historyTable: string): boolean {
  return name.startsWith(`${historyNames(historyTable).trash}_`) && /_\d+$/.test(name);
}

/** Whether a collection is MongoDB's own, or part of the history or its trash. */
export function isReserved(name: string, historyTable: string): boolean {
  const isHistory = Object.values(historyNames(historyTable)).includes(name);
  return name.startsWith("system.") || isHistory || isInTrash(name, historyTable);
}

/** The usual base name, and any other whose runs and lock are among these collections. */
export function historyBasesIn(collections: readonly string[]): string[] {
  const bases = collections.map((name) => name.replace(/_lock$/, ""));
  const isHistory = (base: string): boolean =>
    [historyNames(base).lock, historyNames(base).runs].every((name) => collections.includes(name));
  return ["schema_migrations", ...bases.filter(isHistory)];
}
