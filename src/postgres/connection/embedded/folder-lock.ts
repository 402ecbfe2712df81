import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { MoultError } from "../../../core/errors.js";
import type { Reporter } from "../../../core/events.js";
import { pause } from "../../../core/pause.js";

export interface FolderLockOptions {
  /** How long to wait for another process, in milliseconds. */
  lockDeadline?: number;
  onProgress?: Reporter;
  signal?: AbortSignal;
}

export const LOCK_FOLDER = ".moult-lock";
const DEFAULT_DEADLINE = 60_000;
const POLL_INTERVAL = 200;
const HOST = encodeURIComponent(hostname());

/** Tells a process from a later one with its id, and from its own zombie. Empty where there is no `/proc`. */
function startTime(pid: number): string {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    // After the name in parentheses, the state is the first field and the start time the twentieth.
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? "ended" : (fields[19] ?? "");
  } catch {
    return "";
  }
}

function isAlive(claim: string): boolean {
  const [pid, started, host] = claim.split("+");
  // A process on another machine cannot be checked, and guessing wrong would cost data.
  if (host !== HOST) return true;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
  return startTime(Number(pid)) === started;
}

/** Another living process's claim. Dead ones are removed, which is safe because no name is ever used twice. */
function findRival(claims: string, own: string): string | undefined {
  for (const claim of readdirSync(claims)) {
    if (claim === own || !claim.includes("+")) continue;
    if (isAlive(claim)) return claim;
    rmSync(join(claims, claim), { force: true });
  }
  return undefined;
}

/**
 * Keeps other processes out of a folder until the returned function is called, or this process ends.
 *
 * Each contender writes a claim and then looks for others, so of two that meet at least one backs off. Claims name
 * their process and do not expire: PGlite blocks the event loop, so a heartbeat would stop during a long statement.
 */
export async function lockFolder(folder: string, options: FolderLockOptions = {}): Promise<() => void> {
  const claims = join(folder, LOCK_FOLDER);
  const own = [process.pid, startTime(process.pid), HOST, randomUUID()].join("+");
  const release = () => rmSync(join(claims, own), { force: true });
  const deadline = Date.now() + (options.lockDeadline ?? DEFAULT_DEADLINE);
  for (let attempt = 1; ; attempt += 1) {
    mkdirSync(claims, { recursive: true });
    writeFileSync(join(claims, own), "");
    const rival = findRival(claims, own);
    if (!rival) return release;
    release();
    const pid = Number.parseInt(rival, 10);
    if (Date.now() >= deadline) {
      throw new MoultError("database_in_use", `The embedded database in ${folder} is in use by process ${pid}.`, {
        hint: `Stop that process. If it ran on another machine and has ended, delete ${join(claims, rival)}.`,
      });
    }
    if (attempt === 1) options.onProgress?.({ type: "waiting-for-run", pid });
    await pause(POLL_INTERVAL, options.signal);
  }
}
