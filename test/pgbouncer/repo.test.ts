import { auto, field, schema } from "moult";
import { createRepo } from "moult/repo";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { collect } from "../repo/setup.js";
import { freshDatabase } from "../support/database.js";
import { AWKWARD_SETTINGS, readOwnSettings, setStatements } from "../support/settings.js";
import { startPgBouncer } from "./pgbouncer.js";

const Reading = schema("readings", { day: field.date(), span: field.interval(), ratio: field.float() });
const VALUES = { day: "2024-03-01", span: "1 day 02:00:00", ratio: 0.30000000000000004 };

test.each(["transaction", "statement"])("the Repo gives the same values in %s mode, and sets nothing", async (mode) => {
  const database = await freshDatabase();
  await auto(database.url, [Reading]);
  await database.query(setStatements(AWKWARD_SETTINGS, `ALTER DATABASE ${database.name}`));
  const url = await startPgBouncer(database.url, { pool_mode: mode, default_pool_size: 1 });
  const other = new pg.Pool({ connectionString: url, application_name: "other" });
  const repo = createRepo(url);
  onTestFinished(() => Promise.all([other.end(), repo.close()]).then(() => {}));
  const before = await readOwnSettings(other);

  const rows = await Promise.all(Array.from({ length: 20 }, () => repo.insert(Reading, VALUES)));
  expect(rows).toMatchObject(Array(20).fill(VALUES));
  if (mode === "transaction") expect(await collect(repo.stream(Reading))).toMatchObject(Array(20).fill(VALUES));
  expect(await readOwnSettings(other)).toEqual(before);
});
