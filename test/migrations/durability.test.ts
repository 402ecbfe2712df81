import { expect, test } from "vitest";
import { status } from "../../src/commands/migrations/status.js";
import { migrate } from "../../src/commands/migrations/up.js";
import { scratchProject } from "../support/project.js";
import { creating, setUp } from "./support.js";

test("each migration's commit waits for the disk, whatever the database or the migration sets", async () => {
  const { db, options } = await setUp({
    "1_a.sql": "-- migrate:up\nINSERT INTO commits VALUES (NULL);",
    "2_b.sql": "-- migrate:up\nSET LOCAL synchronous_commit = off; INSERT INTO commits VALUES (NULL);",
    "3_c.sql": "-- migrate:up\nSELECT 1 / 0;",
  });
  await db.query(`ALTER DATABASE ${db.name} SET synchronous_commit = off;
    CREATE TABLE commits (setting text);
    CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      UPDATE commits SET setting = current_setting('synchronous_commit') WHERE setting IS NULL; RETURN NULL; END $$;
    CREATE CONSTRAINT TRIGGER note AFTER INSERT ON commits INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note()`);
  await expect(migrate(db.url, options)).rejects.toThrow(/division by zero/);
  expect(await db.query("TABLE commits")).toEqual([{ setting: "local" }, { setting: "local" }]);
});

test("the embedded database keeps a migration when the process is killed in the next", async () => {
  const project = await scratchProject({
    "migrations-state/migrations/1_a.sql": creating("a"),
    "migrations-state/migrations/2_b.mjs": 'export const up = () => process.kill(process.pid, "SIGKILL");',
  });
  const url = `pglite:${project.path("db")}`;
  expect((await project.run(["up", "--url", url])).code).toBeNull();
  const options = { stateDir: project.path("migrations-state") };
  expect((await status(url, options)).entries).toMatchObject([{ state: "applied" }, { state: "pending" }]);
});
