/** A change between two schemas, as SQL, whose rollback must bring back every value. */
export interface Case {
  name: string;
  before: string;
  rows: string;
  after: string;
  /** The names in the trash after the change. */
  kept: string[];
  /** Each is true after the rollback. */
  holds?: string[];
}

const MOOD = "CREATE TYPE mood AS ENUM ('sad', 'ok');";
const REQUIRED = `CREATE DOMAIN required AS text NOT NULL; CREATE DOMAIN nested AS required;
  CREATE DOMAIN checked AS int CHECK (VALUE IS NOT NULL);`;
const TOUCH = `CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.touched := NEW.touched + 1; RETURN NEW; END $$;`;
const TRIGGER = "CREATE TRIGGER touch BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION touch();";

function partitioned(columns: string, key = "PRIMARY KEY (id)"): string {
  return `CREATE TABLE t (id int NOT NULL ${columns} ${key && `, ${key}`}) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (10); CREATE TABLE high PARTITION OF t FOR VALUES FROM (10) TO (20);`;
}
const OWN_KEYS = "ALTER TABLE low ADD PRIMARY KEY (id); ALTER TABLE high ADD PRIMARY KEY (id);";

export const CASES: Case[] = [
  {
    name: "columns of awkward types",
    before: `CREATE TABLE t (id int PRIMARY KEY, f float8, at timestamptz, span interval, b bytea, j json, p bpchar, a int[], "a b" text)`,
    rows: `INSERT INTO t VALUES (1, 0.1 + 0.2::float8, '2024-03-01 12:00:00.000001+02', '-1 mon 2 days', '\\x00ff', '{"a": 1,  "a": 2}', 'x  ', '[0:1]={1,NULL}', ''),
      (2, NULL, NULL, NULL, NULL, 'null', NULL, '{}', 'NULL')`,
    after: "CREATE TABLE t (id int PRIMARY KEY)",
    kept: ["t.f", "t.at", "t.span", "t.b", "t.j", "t.p", "t.a", 't."a b"'],
  },
  {
    name: "a required, unique column with a default, a check and a foreign key",
    before: `CREATE TABLE p (id int PRIMARY KEY);
      CREATE TABLE t (id int PRIMARY KEY, p int NOT NULL UNIQUE REFERENCES p ON DELETE CASCADE CHECK (p > 0), n int DEFAULT 5)`,
    rows: "INSERT INTO p VALUES (1), (2); INSERT INTO t VALUES (1, 2, NULL), (2, 1, 7)",
    after: "CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE t (id int PRIMARY KEY)",
    kept: ["t.p", "t.n"],
  },
  {
    name: "a column of a table with an update trigger and forced row security",
    before: `${TOUCH} CREATE TABLE t (id int PRIMARY KEY, touched int, v text); ${TRIGGER} ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY`,
    rows: "INSERT INTO t VALUES (1, 0, 'a')",
    after: `${TOUCH} CREATE TABLE t (id int PRIMARY KEY, touched int); ${TRIGGER} ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY`,
    kept: ["t.v"],
  },
  {
    name: "a column together with its enum",
    before: `${MOOD} CREATE TABLE t (id int PRIMARY KEY, m mood, ms mood[])`,
    rows: "INSERT INTO t VALUES (1, 'sad', '{ok,sad}')",
    after: "CREATE TABLE t (id int PRIMARY KEY)",
    kept: ["t.m", "t.ms"],
  },
  {
    name: "columns whose domains take no null",
    before: `${REQUIRED} CREATE TABLE t (id int PRIMARY KEY, a required COLLATE "C", b checked, c nested); CREATE INDEX ON t (a)`,
    rows: "INSERT INTO t VALUES (1, 'a', 1, 'c')",
    after: `${REQUIRED} CREATE TABLE t (id int PRIMARY KEY)`,
    kept: ["t.a", "t.b", "t.c"],
  },
  {
    name: "counting columns",
    before: "CREATE TABLE t (code text PRIMARY KEY, s serial, i int GENERATED ALWAYS AS IDENTITY)",
    rows: "INSERT INTO t VALUES ('a'), ('b'), ('c'); DELETE FROM t WHERE code <> 'b'",
    after: "CREATE TABLE t (code text PRIMARY KEY)",
    kept: ["t.s", "t.i"],
    holds: ["SELECT nextval('t_s_seq') = 4", "SELECT nextval('t_i_seq') = 4"],
  },
  {
    name: "the primary key, for a new one",
    before: "CREATE TABLE t (id int PRIMARY KEY, v text)",
    rows: "INSERT INTO t VALUES (7, 'a'), (3, 'b')",
    after: "CREATE TABLE t (key uuid PRIMARY KEY DEFAULT gen_random_uuid())",
    kept: ["t.id", "t.v"],
  },
  {
    name: "a column while the key is converted",
    before: "CREATE TABLE t (id text PRIMARY KEY, v text, n numeric)",
    rows: "INSERT INTO t VALUES ('A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', 'a', 1.0)",
    after: "CREATE TABLE t (id uuid PRIMARY KEY, n int)",
    kept: ["t.id", "t.n", "t.v"],
  },
  {
    name: "a column that becomes generated",
    before: "CREATE TABLE t (id int PRIMARY KEY, v int)",
    rows: "INSERT INTO t VALUES (1, 7), (2, NULL)",
    after: "CREATE TABLE t (id int PRIMARY KEY, v int GENERATED ALWAYS AS (id * 2) STORED)",
    kept: ["t.v"],
  },
  {
    name: "a column of a partitioned table",
    before: partitioned(", v text NOT NULL"),
    rows: "INSERT INTO t VALUES (1, 'a'), (11, 'b')",
    after: partitioned(""),
    kept: ["t.v"],
  },
  {
    name: "a column of partitions with keys of their own",
    before: partitioned(", v text NOT NULL", "") + OWN_KEYS,
    rows: "INSERT INTO t VALUES (1, 'a'), (11, 'b')",
    after: partitioned("", "") + OWN_KEYS,
    kept: ["low.v", "high.v"],
  },
  {
    name: "an inherited column, whose tables have the same keys",
    before: "CREATE TABLE t (id int PRIMARY KEY, v text NOT NULL); CREATE TABLE child (PRIMARY KEY (id)) INHERITS (t)",
    rows: "INSERT INTO t VALUES (1, 'parent'); INSERT INTO child VALUES (1, 'child')",
    after: "CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE child (PRIMARY KEY (id)) INHERITS (t)",
    kept: ["t.v", "child.v"],
  },
  {
    name: "columns that are dropped and converted while the table becomes partitioned",
    before: "CREATE TABLE t (id int PRIMARY KEY, v text NOT NULL, n numeric)",
    rows: "INSERT INTO t VALUES (1, 'a', 1.0), (11, 'b', 2)",
    after: partitioned(", n int"),
    kept: ["t.v", "t.n"],
  },
  {
    name: "an attribute of a composite type",
    before: "CREATE TYPE pair AS (a int, b text); CREATE TABLE t (id int PRIMARY KEY, p pair)",
    rows: "INSERT INTO t VALUES (1, (1, 'x')), (2, NULL), (3, (NULL, 'y'))",
    after: "CREATE TYPE pair AS (a int); CREATE TABLE t (id int PRIMARY KEY, p pair)",
    kept: ["t.p.b"],
  },
  {
    name: "a table with all that hangs on it",
    before: `${MOOD} ${TOUCH} CREATE TABLE p (id int PRIMARY KEY);
      CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, s serial, touched int DEFAULT 0 CHECK (touched >= 0),
        m mood, p int REFERENCES p ON DELETE CASCADE, twice int GENERATED ALWAYS AS (s * 2) STORED, UNIQUE (s));
      CREATE INDEX sad ON t (p) WHERE m = 'sad'; ${TRIGGER} COMMENT ON TABLE t IS 'things'; COMMENT ON INDEX sad IS 'few';
      GRANT SELECT ON t TO pg_monitor; GRANT UPDATE (m) ON t TO PUBLIC;
      ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON t USING (p = 1); CREATE STATISTICS st ON s, p FROM t`,
    rows: "INSERT INTO p VALUES (1); INSERT INTO t (m, p) VALUES ('sad', 1), ('ok', NULL), ('ok', 1); DELETE FROM t WHERE id = 3",
    after: "CREATE TABLE p (id int PRIMARY KEY)",
    kept: ["t"],
    holds: ["SELECT nextval('t_id_seq') = 4", "SELECT nextval('t_s_seq') = 4"],
  },
  {
    name: "a table with no key, with its domain, composite type, function and schema",
    before: `CREATE SCHEMA s; CREATE DOMAIN s.plus AS int CHECK (VALUE > 0); CREATE TYPE s.pair AS (a int, b text);
      CREATE FUNCTION s.twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 * 2';
      CREATE TABLE s.t (n s.plus, p s.pair, ps s.pair[], d int GENERATED ALWAYS AS (s.twice(n)) STORED); CREATE INDEX ON s.t (s.twice(n))`,
    rows: `INSERT INTO s.t VALUES (1, (1, 'a b'), ARRAY[(2, NULL)::s.pair]), (1, NULL, NULL)`,
    after: "CREATE TABLE other ()",
    kept: ["s.t"],
  },
  {
    name: "a table together with the extension of its column",
    before: "CREATE EXTENSION citext; CREATE TABLE t (name citext PRIMARY KEY)",
    rows: "INSERT INTO t VALUES ('MiXed')",
    after: "CREATE TABLE other ()",
    kept: ["t"],
  },
  {
    name: "tables that point at each other",
    before:
      "CREATE TABLE a (id int PRIMARY KEY, b int); CREATE TABLE b (id int PRIMARY KEY, a int REFERENCES a); ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES b",
    rows: "INSERT INTO a VALUES (1, NULL); INSERT INTO b VALUES (2, 1); UPDATE a SET b = 2",
    after: "CREATE TABLE other ()",
    kept: ["a", "b"],
  },
  {
    name: "a partitioned table",
    before: partitioned(", s serial, CHECK (s > 0)"),
    rows: "INSERT INTO t VALUES (1), (11), (12); DELETE FROM t WHERE id = 12",
    after: "CREATE TABLE other ()",
    kept: ["t", "low", "high"],
    holds: ["SELECT nextval('t_s_seq') = 4"],
  },
  {
    name: "one partition, and a child table",
    before: `${partitioned(", CHECK (id > 0)")} CREATE TABLE parent (n int); CREATE TABLE child (own text) INHERITS (parent)`,
    rows: "INSERT INTO t VALUES (1), (11); INSERT INTO child VALUES (1, 'a')",
    after: `${partitioned(", CHECK (id > 0)")} DROP TABLE high; CREATE TABLE parent (n int)`,
    kept: ["high", "child"],
  },
  {
    name: "a sequence",
    before: "CREATE SEQUENCE numbers; CREATE TABLE other ()",
    rows: "SELECT setval('numbers', 41)",
    after: "CREATE TABLE other ()",
    kept: ["numbers"],
    holds: ["SELECT nextval('numbers') = 42"],
  },
];
