import { existsSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { onTestFinished } from "vitest";
import { freePort, launch, serverFolder, writeServerFile } from "../../scripts/postgres.js";

function findPgBouncer(): string {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  const found = folders.map((folder) => join(folder, "pgbouncer")).find((path) => existsSync(path));
  if (!found) throw new Error("These tests need PgBouncer. On Debian: apt-get install pgbouncer");
  return found;
}

/** Starts PgBouncer in front of a database until the current test ends, and gives the URL that goes through it. */
export async function startPgBouncer(databaseUrl: string, settings: Record<string, string | number>): Promise<string> {
  const url = new URL(databaseUrl);
  const folder = serverFolder();
  const port = await freePort();
  const all = {
    listen_addr: "127.0.0.1",
    listen_port: port,
    unix_socket_dir: "",
    auth_type: "scram-sha-256",
    auth_file: join(folder, "users"),
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}`);
  const config = ["[databases]", `* = host=${url.hostname} port=${url.port}`, "[pgbouncer]", ...lines];
  writeServerFile(all.auth_file, `"${url.username}" "${decodeURIComponent(url.password)}"\n`);
  writeServerFile(join(folder, "pgbouncer.ini"), `${config.join("\n")}\n`);
  const stop = await launch(findPgBouncer(), [join(folder, "pgbouncer.ini")], "process up");
  onTestFinished(async () => {
    await stop("SIGKILL");
    rmSync(folder, { recursive: true });
  });
  return Object.assign(url, { hostname: "127.0.0.1", port }).href;
}
