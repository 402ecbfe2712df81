// Starts a throwaway PostgreSQL on loopback, for tests and benchmarks.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findPostgres } from "./postgres-builds.js";

const PASSWORD = "moult-test-password";
const NOBODY = 65534;

/** PostgreSQL and PgBouncer refuse to run as root. */
export const serverUser = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

/** @returns {Promise<number>} */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A new folder that belongs to the user that servers run as. */
export function serverFolder() {
  const folder = mkdtempSync(join(tmpdir(), "moult-pg-"));
  if (serverUser) chownSync(folder, serverUser.uid, serverUser.gid);
  return folder;
}

/** Writes a file that only the user that servers run as can read. */
export function writeServerFile(path, text) {
  writeFileSync(path, text, { mode: 0o600 });
  if (serverUser) chownSync(path, serverUser.uid, serverUser.gid);
}

/**
 * Starts a server process, and waits until its log holds `readyText`.
 * @returns {Promise<(signal: NodeJS.Signals) => Promise<void>>} a function that stops it
 */
export async function launch(command, args, readyText) {
  const child = spawn(command, args, { ...serverUser, cwd: tmpdir(), stdio: ["ignore", "ignore", "pipe"] });
  const killOnExit = () => child.kill("SIGQUIT");
  process.once("exit", killOnExit);
  const exited = new Promise((resolve) => child.once("exit", resolve));
  await new Promise((resolve, reject) => {
    let log = "";
    child.once("error", reject);
    child.once("close", () => reject(new Error(`${command} did not start:\n${log}`)));
    child.stderr.on("data", function watch(chunk) {
      log += chunk;
      if (!log.includes(readyText)) return;
      child.stderr.off("data", watch).resume();
      resolve();
    });
  });
  return async (signal) => {
    process.off("exit", killOnExit);
    child.kill(signal);
    await exited;
  };
}

/**
 * @param {{ settings?: Record<string, string>, files?: Record<string, string>, major?: string }} [options]
 *   `files` are written to the data folder, such as `pg_hba.conf` or `server.key`.
 */
export async function startPostgres({ settings = {}, files = {}, major } = {}) {
  const bin = findPostgres(major);
  const folder = serverFolder();
  const data = join(folder, "data");
  const passwordFile = join(folder, "password");
  writeServerFile(passwordFile, PASSWORD);
  const cluster = ["-U", "postgres", "-E", "UTF8", "--locale=C", "--auth=scram-sha-256", "--no-sync"];
  execFileSync(join(bin, "initdb"), ["-D", data, `--pwfile=${passwordFile}`, ...cluster], {
    ...serverUser,
    cwd: folder,
    stdio: "pipe",
  });
  for (const [name, text] of Object.entries(files)) writeServerFile(join(data, name), text);

  const port = await freePort();
  const all = { port, listen_addresses: "127.0.0.1", unix_socket_directories: folder, ...settings };
  const args = ["-D", data, ...Object.entries(all).flatMap(([name, value]) => ["-c", `${name}=${value}`])];
  const start = () => launch(join(bin, "postgres"), args, "ready to accept connections");
  let stopProcess = await start();
  return {
    url: `postgres://postgres:${PASSWORD}@127.0.0.1:${port}/postgres`,
    port,
    password: PASSWORD,
    socketFolder: folder,
    /** Stops with no checkpoint, as in a crash, and starts again on the same port. */
    async restart() {
      await stopProcess("SIGQUIT");
      stopProcess = await start();
    },
    async stop() {
      await stopProcess("SIGQUIT");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
