import fc from "fast-check";
import { expect, test } from "vitest";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { allValuesOf } from "../trash/support.js";
import { modelsOf, randomSchema, rowsOf, type Spec, survivalQueries } from "./random-schema.js";
import { columnsOf, definitionsOf, expectSettled, lasting, sync, undo, valuesOf, wipe } from "./support.js";

// MOULT_PROPERTY_SEED and MOULT_PROPERTY_RUNS search further than the suite has time to.
const seed = Number(process.env.MOULT_PROPERTY_SEED ?? 1);
const numRuns = Number(process.env.MOULT_PROPERTY_RUNS ?? 25);

async function created(db: TestDatabase, spec: Spec): Promise<string[]> {
  await wipe(db);
  await sync(db, modelsOf(spec));
  return settledSpelling(await definitionsOf(db));
}

/** PostgreSQL respells an IN list on a varchar when it reads its own output back, as it does in a rollback. */
const settledSpelling = (lines: string[]): string[] =>
  lines.map((line) => (line.includes("ANY (") ? line.replace(/::(character varying|text)(\[\])?|[()]/g, "") : line));

test.each([
  ["auto", seed],
  ["always", seed + 1000],
] as const)(
  "online: %s, any schema migrates to any other as if created, keeps its rows, settles and rolls back",
  { timeout: numRuns * 20_000 },
  async (online, ownSeed) => {
    const db = await freshDatabase();
    const property = fc.asyncProperty(randomSchema, randomSchema, async (a, b) => {
      const [wanted, wantedColumns] = [await created(db, b), await columnsOf(db)];
      const original = await created(db, a);
      await db.query(rowsOf(a));
      const kept = lasting(await columnsOf(db), wantedColumns);
      const values = await valuesOf(db, kept);

      const all = await allValuesOf(db);

      const { status, plan } = await sync(db, modelsOf(b), { allow: ["all"], online });
      expect(settledSpelling(await definitionsOf(db))).toEqual(wanted);
      for (const query of survivalQueries(a, b)) expect(await db.value(query), query).toBe(2);
      await expectSettled(db, modelsOf(b));
      if (status === "unchanged") return;

      const { undone } = await undo(db, { allow: ["all"], online });
      expect(await valuesOf(db, kept)).toEqual(values);
      if (!plan.notes.join().includes("cannot keep")) expect(await allValuesOf(db)).toEqual(all);
      // A required column that the trash could not keep comes back empty and nullable, and is required again once it can be.
      if (JSON.stringify(undone).includes("comes back nullable")) {
        await db.query(`TRUNCATE ${[...new Set((await columnsOf(db)).map((column) => column.table))]}`);
        await sync(db, modelsOf(a));
      }
      expect(settledSpelling(await definitionsOf(db))).toEqual(original);
      await expectSettled(db, modelsOf(a));
    });
    await fc.assert(property, { seed: ownSeed, numRuns, endOnFailure: true });
  },
);
