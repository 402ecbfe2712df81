import { PGlite } from "@electric-sql/pglite";
import { auto, type Models } from "moult";
import { createRepo, type QueryEvent, type Repo } from "moult/repo";
import { afterAll, beforeAll, beforeEach } from "vitest";
import { createDatabase } from "../support/database.js";

export const DRIVERS = ["pg", "PGlite"] as const;

export interface Fixture {
  db: string | PGlite;
  repo: Repo;
  /** What was sent since the test began. */
  log: QueryEvent[];
}

const TABLES = `select string_agg(format('%I.%I', schemaname, tablename), ', ') as names from pg_tables
  where schemaname not in ('pg_catalog', 'information_schema') and tablename not like 'schema_migrations%'`;

/** A migrated database and a repo for the tests of one `describe`, emptied before each. */
export function useRepo(driver: (typeof DRIVERS)[number], models: Models): Fixture {
  const fixture = { log: [] as QueryEvent[] } as Fixture;
  let cleanUp: () => Promise<void>;

  beforeAll(async () => {
    const database = driver === "pg" ? await createDatabase() : await PGlite.create();
    fixture.db = database instanceof PGlite ? database : database.url;
    cleanUp = () => (database instanceof PGlite ? database.close() : database.cleanup());
    fixture.repo = createRepo(fixture.db, { log: (event) => fixture.log.push(event) });
    await auto(fixture.db, models);
  });

  beforeEach(async () => {
    const [tables] = await fixture.repo.query(TABLES);
    await fixture.repo.query(`truncate ${tables?.names} restart identity`);
    fixture.log.length = 0;
  });

  afterAll(async () => {
    await fixture.repo.close();
    await cleanUp();
  });

  return fixture;
}

export async function collect<T>(rows: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const row of rows) all.push(row);
  return all;
}
