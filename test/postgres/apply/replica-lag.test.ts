import { execFileSync } from "node:child_process";
import { chownSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PGlite } from "@electric-sql/pglite";
import { auto, field, schema, sql } from "moult";
import { expect, onTestFinished, test } from "vitest";
import { freePort, launch, serverFolder, serverUser } from "../../../scripts/postgres.js";
import { findPostgres } from "../../../scripts/postgres-builds.js";
import type { ProgressEvent } from "../../../src/core/events.js";
import { pauseForLag } from "../../../src/postgres/apply/replica-lag.js";
import type { TestDatabase } from "../../support/database.js";
import { databasesOnOwnServer } from "../../support/own-server.js";
import { versionOf } from "../auto/support.js";

const freshDatabase = databasesOnOwnServer();

const Before = schema("items", { n: field.integer() });
const After = schema("items", { n: field.integer(), twice: field.integer({ backfill: sql`n * 2` }) });
const FILL = "INSERT INTO items (n) SELECT generate_series(1, 20000)";
const UNFILLED = "SELECT count(*)::integer AS count FROM items WHERE twice IS DISTINCT FROM n * 2";

/** A base backup by hand, since not every build of the server has `pg_basebackup`. */
async function copyDataFolder(primary: TestDatabase, data: string): Promise<void> {
  const isOld = (await versionOf(primary)) < 15;
  await primary.query(
    isOld ? "SELECT pg_start_backup('standby', true, false)" : "SELECT pg_backup_start('standby', true)",
  );
  execFileSync("cp", ["-a", await primary.value<string>("SHOW data_directory"), data]);
  const label = await primary.value<string>(
    `SELECT labelfile FROM ${isOld ? "pg_stop_backup(false, false)" : "pg_backup_stop(false)"}`,
  );
  rmSync(join(data, "postmaster.pid"));
  for (const [name, text] of Object.entries({ backup_label: label, "standby.signal": "" })) {
    writeFileSync(join(data, name), text);
    if (serverUser) chownSync(join(data, name), serverUser.uid, serverUser.gid);
  }
}

/** A standby that replays no commit for an hour. */
async function startDelayedStandby(primary: TestDatabase): Promise<void> {
  const [bin, folder] = [findPostgres(), serverFolder()];
  const data = join(folder, "data");
  await copyDataFolder(primary, data);
  const settings = [
    `primary_conninfo=${primary.url}`,
    `port=${await freePort()}`,
    "listen_addresses=127.0.0.1",
    `unix_socket_directories=${folder}`,
    "recovery_min_apply_delay=1h",
    "wal_receiver_status_interval=1",
  ];
  const args = ["-D", data, ...settings.flatMap((setting) => ["-c", setting])];
  const stop = await launch(join(bin, "postgres"), args, "started streaming WAL");
  onTestFinished(async () => {
    await stop("SIGQUIT");
    rmSync(folder, { recursive: true, force: true });
  });
}

async function fallBehind(db: TestDatabase, url = db.url): Promise<void> {
  await startDelayedStandby(db);
  await auto(url, [Before]);
  await db.query(FILL);
  const isBehind = () => db.value("SELECT bool_or(replay_lag > '1.5 s') FROM pg_stat_replication");
  await expect.poll(isBehind, { timeout: 60_000 }).toBe(true);
}

async function warningsOfBackfill(db: Parameters<typeof auto>[0]): Promise<string[]> {
  const warnings: string[] = [];
  const onProgress = (event: ProgressEvent) => event.type === "warning" && warnings.push(event.message);
  await auto(db, [After], { online: "always", onProgress });
  return warnings;
}

test("the pause grows with the lag, up to a second", () => {
  expect([0, 1000, 2000, 5000, 3_600_000].map(pauseForLag)).toEqual([0, 0, 200, 500, 1000]);
});

test("a standby that is stuck gives one warning, and the backfill ends", async () => {
  const db = await freshDatabase();
  await fallBehind(db);
  expect(await warningsOfBackfill(db.url)).toEqual([expect.stringMatching(/^A replica is .* behind/)]);
  expect(await db.value(UNFILLED)).toBe(0);
});

test("a run that is interrupted in a pause can be finished", async () => {
  const db = await freshDatabase();
  await fallBehind(db);
  const controller = new AbortController();
  const onProgress = (event: ProgressEvent) => event.type === "warning" && controller.abort();
  const run = auto(db.url, [After], { online: "always", signal: controller.signal, onProgress });
  await expect(run).rejects.toMatchObject({ code: "interrupted" });
  await warningsOfBackfill(db.url);
  expect(await db.value(UNFILLED)).toBe(0);
});

test.each([
  ["cannot see the lag", "SELECT"],
  ["may not read the view", "REVOKE SELECT ON pg_stat_replication FROM PUBLIC"],
])("a role that %s is not slowed", async (_name, statement) => {
  const db = await freshDatabase();
  const role = await db.createRole();
  await db.query(`GRANT CREATE ON SCHEMA public TO ${role.name}; ${statement}`);
  await fallBehind(db, role.url);
  expect([await warningsOfBackfill(role.url), await db.value(UNFILLED)]).toEqual([[], 0]);
});

test("PGlite has no replicas to wait for", async () => {
  const db = new PGlite();
  onTestFinished(() => db.close());
  await auto(db, [Before]);
  await db.exec(FILL);
  expect([await warningsOfBackfill(db), (await db.query(UNFILLED)).rows]).toEqual([[], [{ count: 0 }]]);
});
