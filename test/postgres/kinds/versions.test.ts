import { expect, test } from "vitest";
import { readCatalogVersions } from "../../../src/postgres/catalog/versions.js";
import { withConnection } from "../../../src/postgres/connection/connection.js";
import { transaction } from "../../../src/postgres/connection/transaction.js";
import { KINDS } from "../../../src/postgres/kinds/types.js";
import type { Kind } from "../../../src/postgres/schema/objects.js";
import { freshDatabase } from "../../support/database.js";

const SCHEMA = `
  CREATE SCHEMA other;
  CREATE EXTENSION citext;
  CREATE COLLATION plain (locale = 'C');
  CREATE TYPE mood AS ENUM ('ok');
  CREATE DOMAIN positive AS integer CONSTRAINT above_zero CHECK (VALUE > 0);
  CREATE TYPE pair AS (a integer);
  CREATE TYPE span AS RANGE (subtype = integer);
  CREATE SEQUENCE numbers;
  CREATE TABLE t (id integer CONSTRAINT t_key PRIMARY KEY, n integer DEFAULT 1 CONSTRAINT t_fkey REFERENCES t,
    CONSTRAINT t_check CHECK (n > 0), CONSTRAINT t_excl EXCLUDE (n WITH =));
  INSERT INTO t VALUES (1, 1);
  CREATE INDEX t_index ON t ((n + 1));
  CREATE TABLE events (n integer) PARTITION BY LIST (n);
  CREATE TABLE events_1 PARTITION OF events FOR VALUES IN (1);
  CREATE VIEW v AS SELECT 1 AS n;
  CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
  CREATE AGGREGATE total(integer) (sfunc = int4pl, stype = integer);
  CREATE OPERATOR === (leftarg = integer, rightarg = integer, function = int4eq);
  CREATE TRIGGER t_trigger BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f();
  CREATE RULE t_rule AS ON DELETE TO t DO INSTEAD NOTHING;
  CREATE POLICY t_policy ON t USING (n > 0);
  CREATE STATISTICS t_statistics ON id, n FROM t;`;

/** Where it can, each statement changes only a row of the kind's own catalog. */
const CHANGES: Record<Kind, string | undefined> = {
  schema: "COMMENT ON SCHEMA other IS 'x'",
  extension: "COMMENT ON EXTENSION citext IS 'x'",
  collation: "ALTER COLLATION plain RENAME TO simple",
  enum: "ALTER TYPE mood RENAME VALUE 'ok' TO 'fine'",
  domain: "ALTER DOMAIN positive SET DEFAULT 1",
  domainCheck: "ALTER DOMAIN positive RENAME CONSTRAINT above_zero TO is_positive",
  composite: "ALTER TYPE pair RENAME ATTRIBUTE a TO b",
  range: "COMMENT ON TYPE span IS 'x'",
  sequence: "ALTER SEQUENCE numbers INCREMENT 2",
  table: "ALTER TABLE t ENABLE ROW LEVEL SECURITY",
  partition: "ALTER TABLE events DETACH PARTITION events_1",
  column: "ALTER TABLE t ALTER n SET NOT NULL",
  default: "ALTER TABLE t ALTER n SET DEFAULT 2",
  index: "ALTER INDEX t_index ALTER 1 SET STATISTICS 5",
  key: "ALTER INDEX t_key SET (fillfactor = 50)",
  exclusion: "COMMENT ON CONSTRAINT t_excl ON t IS 'x'",
  check: "ALTER TABLE t RENAME CONSTRAINT t_check TO t_positive",
  foreignKey: "ALTER TABLE t ALTER CONSTRAINT t_fkey DEFERRABLE",
  view: "CREATE OR REPLACE VIEW v AS SELECT 2 AS n",
  routine: "ALTER FUNCTION f() SECURITY DEFINER",
  aggregate: "CREATE OR REPLACE AGGREGATE total(integer) (sfunc = int4pl, stype = integer, initcond = '0')",
  operator: "ALTER OPERATOR === (integer, integer) SET (restrict = eqsel)",
  trigger: "ALTER TABLE t DISABLE TRIGGER t_trigger",
  rule: "ALTER TABLE t DISABLE RULE t_rule",
  policy: "ALTER POLICY t_policy ON t USING (n > 1)",
  statistics: "ALTER STATISTICS t_statistics SET STATISTICS 5",
  grant: "GRANT SELECT (n) ON t TO PUBLIC",
  defaultPrivileges: "ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC",
  // Neither can drift: models do not declare the first, and the catalog does not show the second.
  publicationTable: undefined,
  raw: undefined,
};

test("a change to an object of any kind changes the catalog version, and a change to rows does not", async () => {
  expect(Object.keys(CHANGES).sort()).toEqual(Object.keys(KINDS).sort());
  const database = await freshDatabase();
  await database.query(SCHEMA);
  await withConnection(database.url, {}, async (connection) => {
    const read = () => transaction(connection, () => readCatalogVersions(connection, {}), { readOnly: true });
    for (const [kind, statement] of Object.entries(CHANGES)) {
      if (statement === undefined) continue;
      const before = await read();
      await database.query(statement);
      expect(await read(), kind).not.toEqual(before);
    }
    const before = await read();
    await database.query("INSERT INTO t VALUES (2, 2); SELECT nextval('numbers')");
    expect(await read()).toEqual(before);
  });
});
