import { closeSync, fsyncSync, openSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

/** Some file systems keep times only to two seconds. */
const TIME_MARGIN = 2000;

function flush(path: string, flags: string): void {
  const descriptor = openSync(path, flags);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Waits until all that was written below a folder since a time is on disk. PGlite's own `fsync` does nothing. */
export function flushFolder(folder: string, since: number): void {
  const isChanged = (path: string): boolean => statSync(path).ctimeMs >= since - TIME_MARGIN;
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    // Other processes write to the hidden lock folder meanwhile.
    if (entry.name.startsWith(".")) continue;
    if (entry.isDirectory()) flushFolder(path, since);
    else if (entry.isFile() && isChanged(path)) flush(path, "r+");
  }
  // Windows cannot open a folder.
  if (process.platform !== "win32" && isChanged(folder)) flush(folder, "r");
}
