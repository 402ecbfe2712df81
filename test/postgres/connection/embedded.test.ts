import { PGlite } from "@electric-sql/pglite";
import { expect, test } from "vitest";
import { withConnection } from "../../../src/postgres/connection/connection.js";
import { hasEmbedded, openEmbedded, removeEmbedded } from "../../../src/postgres/connection/embedded/embedded.js";
import { lockFolder } from "../../../src/postgres/connection/embedded/folder-lock.js";
import { withMigrationLock } from "../../../src/postgres/connection/locks/migration-lock.js";
import { transaction } from "../../../src/postgres/connection/transaction.js";
import { scratchFolder } from "../../support/project.js";
import { startScript } from "./script.js";

test("an embedded database keeps its rows and extensions, and plain PGlite can open it", async () => {
  // What a process killed while it made the database leaves behind.
  const folder = scratchFolder({ "db/PG_VERSION": "19", "db/.moult-lock/incomplete": "" }).path("db");
  await withConnection(`pglite:${folder}`, {}, (connection) =>
    withMigrationLock(connection, () =>
      transaction(connection, () =>
        connection.session.script("CREATE EXTENSION citext; CREATE TABLE t AS SELECT 'A'::citext AS name, 1 AS n"),
      ),
    ),
  );

  const held = await openEmbedded(folder);
  const found = await withConnection(`pglite:${folder}`, {}, ({ session }) =>
    session.query("SELECT n FROM t WHERE name = 'a'"),
  );
  expect(found).toEqual({ rows: [{ n: 1 }], count: 1 });
  await expect(removeEmbedded(folder, { lockDeadline: 0 })).rejects.toMatchObject({ code: "database_in_use" });
  await held.close();

  const own = await PGlite.create(folder);
  const failing = withConnection(own, {}, (connection) =>
    transaction(connection, () => connection.session.query("SELECT nope FROM t")),
  );
  await expect(failing).rejects.toMatchObject({ sqlState: "42703", position: 8 });
  await own.exec("BEGIN");
  await expect(withConnection(own, {}, async () => {})).rejects.toMatchObject({ code: "in_transaction" });
  await own.close();

  expect(await removeEmbedded(folder)).toBe(true);
  expect(hasEmbedded(folder)).toBe(false);
});

test("a folder with other files in it is left alone", async () => {
  const folder = scratchFolder({ "notes.txt": "mine" });
  await expect(openEmbedded(folder.dir)).rejects.toThrow("has other files in it");
  expect(await removeEmbedded(folder.dir)).toBe(false);
  expect(folder.list(".")).toEqual(["notes.txt"]);
});

test("a folder's lock holds while its process lives, and not after it is killed", async () => {
  const { dir } = scratchFolder();
  const holder = await startScript(`import { lockFolder } from "./embedded/folder-lock.js";
    await lockFolder(${JSON.stringify(dir)}); console.log("locked"); setInterval(() => {}, 1000);`);
  await expect.poll(() => holder.output.stdout, { timeout: 30_000 }).toContain("locked");
  await expect(lockFolder(dir, { lockDeadline: 0 })).rejects.toThrow(`in use by process ${holder.child.pid}`);
  const release = await lockFolder(dir, { onProgress: () => holder.child.kill("SIGKILL") });
  release();
});

test("processes that race for a folder never hold it together", async () => {
  const folder = scratchFolder({ count: "0" });
  const script = `import { readFileSync, writeFileSync } from "node:fs"; import { lockFolder } from "./embedded/folder-lock.js";
    const file = ${JSON.stringify(folder.path("count"))};
    for (let turn = 0; turn < 20; turn += 1) {
      const release = await lockFolder(${JSON.stringify(folder.dir)});
      const count = Number(readFileSync(file, "utf8"));
      await new Promise((resolve) => setTimeout(resolve, 2));
      writeFileSync(file, String(count + 1));
      release();
    }`;
  await Promise.all(Array.from({ length: 4 }, async () => (await startScript(script)).done));
  expect(folder.read("count")).toBe("80");
});
