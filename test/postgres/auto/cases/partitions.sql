-- case: a table becomes partitioned, and keeps its rows, its counters and all that hangs on it
-- before
CREATE TABLE t (id serial, n bigint GENERATED ALWAYS AS IDENTITY, day date, gone text, PRIMARY KEY (id, day));
-- both
CREATE TABLE log (id integer, day date, FOREIGN KEY (id, day) REFERENCES t ON DELETE CASCADE);
CREATE TABLE fired (id integer);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO fired VALUES (1); RETURN NULL; END';
CREATE TRIGGER note AFTER INSERT OR DELETE ON t FOR EACH ROW EXECUTE FUNCTION note();
CREATE VIEW v AS SELECT id FROM t;
CREATE INDEX t_day ON t (day);
GRANT SELECT ON t TO pg_monitor;
COMMENT ON TABLE t IS 'by day';
-- rows
INSERT INTO t (day) VALUES ('2020-05-01'), ('2021-05-01'), ('2021-06-01'); DELETE FROM t WHERE id = 3;
INSERT INTO log VALUES (1, '2020-05-01'); DELETE FROM fired;
-- after
CREATE TABLE t (id serial, n bigint GENERATED ALWAYS AS IDENTITY, day date, added text DEFAULT 'x', PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
CREATE TABLE t_2020 PARTITION OF t FOR VALUES FROM ('2020-01-01') TO ('2021-01-01');
CREATE TABLE t_rest PARTITION OF t DEFAULT;
-- holds
SELECT (SELECT count(*) FROM t_2020) = 1 AND (SELECT count(*) FROM t_rest WHERE added = 'x') = 1
SELECT (SELECT count(*) FROM log) = 1 AND (SELECT count(*) FROM fired) = 0
SELECT nextval('t_id_seq') = 4 AND nextval('t_n_seq') = 4

-- case: a partitioned table becomes plain
-- before
CREATE TABLE t (k text, n integer CHECK (n > 0)) PARTITION BY LIST (k);
CREATE TABLE t_a PARTITION OF t FOR VALUES IN ('a');
CREATE TABLE t_b PARTITION OF t FOR VALUES IN ('b') PARTITION BY HASH (n);
CREATE TABLE t_b0 PARTITION OF t_b FOR VALUES WITH (MODULUS 1, REMAINDER 0);
-- both
CREATE INDEX t_n ON t (n);
-- rows
INSERT INTO t VALUES ('a', 1), ('b', 2);
-- after
CREATE TABLE t (k text, n bigint CHECK (n > 0));
-- holds
SELECT sum(n) = 3 FROM t

-- case: the partition key changes, and the partitions keep their names
-- before
CREATE TABLE t (a integer, b integer, UNIQUE (a, b)) PARTITION BY LIST (a);
-- both
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
-- rows
INSERT INTO t VALUES (1, 2), (2, 1), (2, 2);
-- after
CREATE TABLE t (a integer, b integer, UNIQUE (a, b)) PARTITION BY LIST (b);
-- holds
SELECT (SELECT sum(a) FROM one) = 2 AND (SELECT sum(a) FROM two) = 3

-- case: the key column changes type
-- before
CREATE TABLE t (id integer PRIMARY KEY, note text) PARTITION BY RANGE (id);
-- both
CREATE TABLE low PARTITION OF t FOR VALUES FROM (MINVALUE) TO (10);
CREATE TABLE high PARTITION OF t FOR VALUES FROM (10) TO (MAXVALUE);
-- rows
INSERT INTO t VALUES (1, 'a'), (11, 'b');
-- after
CREATE TABLE t (id bigint PRIMARY KEY, note text) PARTITION BY RANGE (id);
-- holds
SELECT (SELECT note FROM low) = 'a' AND (SELECT note FROM high) = 'b'

-- case: bounds move, one partition splits, and a new one takes rows from the default
-- first
CREATE TABLE t (n integer PRIMARY KEY CHECK (n > 0)) PARTITION BY RANGE (n);
CREATE TABLE rest PARTITION OF t DEFAULT;
-- before
CREATE TABLE a PARTITION OF t FOR VALUES FROM (0) TO (10);
CREATE TABLE b PARTITION OF t FOR VALUES FROM (10) TO (20);
CREATE TABLE whole PARTITION OF t FOR VALUES FROM (20) TO (40);
-- rows
INSERT INTO t VALUES (1), (7), (12), (25), (35), (45), (99);
-- after
CREATE TABLE a PARTITION OF t FOR VALUES FROM (0) TO (5);
CREATE TABLE b PARTITION OF t FOR VALUES FROM (5) TO (20);
CREATE TABLE half1 PARTITION OF t FOR VALUES FROM (20) TO (30);
CREATE TABLE half2 PARTITION OF t FOR VALUES FROM (30) TO (50);
-- holds
SELECT string_agg(tableoid::regclass || ':' || n, ' ' ORDER BY n) = 'a:1 b:7 b:12 half1:25 half2:35 half2:45 rest:99' FROM t

-- case: one table is attached and another detached, each with its rows
-- first
CREATE TABLE owner (id integer PRIMARY KEY);
CREATE TABLE t (k integer NOT NULL CHECK (k > 0), o integer REFERENCES owner) PARTITION BY LIST (k);
-- before
CREATE TABLE leaves PARTITION OF t FOR VALUES IN (1);
CREATE TABLE joins (k integer, o integer);
-- both
CREATE INDEX t_o ON t (o);
-- rows
INSERT INTO t VALUES (1); INSERT INTO joins VALUES (2);
-- after
CREATE TABLE leaves (k integer NOT NULL, o integer, extra text);
CREATE TABLE joins PARTITION OF t FOR VALUES IN (2);
-- holds
SELECT (SELECT k FROM t) = 2 AND (SELECT k FROM leaves) = 1

-- case: columns and indexes change through nested partitions, whose indexes keep their names
-- before
CREATE TABLE t (k integer, a smallint DEFAULT 1, b text, c text) PARTITION BY LIST (k);
-- both
CREATE TABLE mid PARTITION OF t FOR VALUES IN (1, 2) PARTITION BY LIST (k);
CREATE TABLE leaf PARTITION OF mid FOR VALUES IN (1);
CREATE INDEX my_own_name ON leaf (a);
CREATE INDEX t_a ON t (a);
CREATE VIEW of_leaf AS SELECT a FROM leaf;
-- rows
INSERT INTO t VALUES (1, 5, 'b', 'c');
-- after
CREATE TABLE t (k integer, a integer DEFAULT 2, b text NOT NULL, d uuid NOT NULL DEFAULT gen_random_uuid(), UNIQUE (k, d), CHECK (b <> '')) PARTITION BY LIST (k);
-- holds
SELECT a = 5 AND d IS NOT NULL FROM leaf

-- case: a partitioned index changes, and partitions have their own defaults, checks and keys
-- first
CREATE TABLE t (k integer, a integer DEFAULT 1) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
-- before
CREATE INDEX t_a ON t (a);
ALTER TABLE two ALTER a SET NOT NULL, ADD PRIMARY KEY (k);
-- rows
INSERT INTO t VALUES (1), (2);
-- after
CREATE INDEX t_a ON t (a DESC);
ALTER TABLE one ALTER a SET DEFAULT 9, ALTER a SET NOT NULL, ADD CHECK (a > 0);
ALTER TABLE two ALTER a DROP DEFAULT;
ALTER TABLE t ADD PRIMARY KEY (k);

-- case: a partition is split into partitions of its own
-- first
CREATE TABLE t (k integer, n integer) PARTITION BY LIST (k);
-- before
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
-- both
CREATE INDEX t_n ON t (n);
-- rows
INSERT INTO t VALUES (1, 1), (1, 2);
-- after
CREATE TABLE one PARTITION OF t FOR VALUES IN (1) PARTITION BY LIST (n);
CREATE TABLE one_one PARTITION OF one FOR VALUES IN (1);
CREATE TABLE one_rest PARTITION OF one DEFAULT;
-- holds
SELECT (SELECT n FROM one_one) = 1 AND (SELECT n FROM one_rest) = 2

-- case: a parent's columns change in its heirs, and an heir keeps one that the parent drops
-- before
CREATE TABLE base (a smallint DEFAULT 1, b text, c text CHECK (c <> ''));
CREATE TABLE heir (own text) INHERITS (base);
-- rows
INSERT INTO heir VALUES (3, 'b', 'c', 'own');
-- after
CREATE TABLE base (a integer NOT NULL DEFAULT 2, d text DEFAULT 'd', CHECK (a > 0));
CREATE TABLE heir (own text, b text) INHERITS (base);
CREATE TABLE second (a integer NOT NULL DEFAULT 7) INHERITS (base);
-- holds
SELECT (a, b, d, own) = (3, 'b', 'd', 'own') FROM heir

-- case: tables gain and lose parents
-- first
CREATE TABLE base (a integer CHECK (a > 0));
-- before
CREATE TABLE leaves () INHERITS (base);
CREATE TABLE joins (a integer);
CREATE TABLE declares (a integer, b text);
-- rows
INSERT INTO leaves VALUES (1); INSERT INTO joins VALUES (2); INSERT INTO declares VALUES (4);
-- after
CREATE TABLE leaves (a integer);
CREATE TABLE joins () INHERITS (base);
CREATE TABLE declares (a integer, b text) INHERITS (base);
-- holds
SELECT (SELECT sum(a) FROM base) = 6 AND (SELECT a FROM leaves) = 1

-- case: a table moves under a new parent, and a foreign key follows it there
-- first
CREATE TABLE builds (id integer NOT NULL, part integer NOT NULL, PRIMARY KEY (id, part));
CREATE TABLE artifacts (build integer, part integer);
-- before
ALTER TABLE artifacts ADD CONSTRAINT to_build FOREIGN KEY (build, part) REFERENCES builds;
-- rows
INSERT INTO builds VALUES (1, 100);
INSERT INTO artifacts VALUES (1, 100);
-- after
CREATE TABLE all_builds (id integer NOT NULL, part integer NOT NULL, PRIMARY KEY (id, part)) PARTITION BY LIST (part);
ALTER TABLE all_builds ATTACH PARTITION builds FOR VALUES IN (100);
ALTER TABLE artifacts ADD CONSTRAINT to_build FOREIGN KEY (build, part) REFERENCES all_builds;
-- holds
SELECT count(*) = 1 FROM all_builds JOIN artifacts ON build = id

-- case: a partitioned index that lacks a partition is completed, and another is begun
-- first
CREATE TABLE p (id integer, k integer) PARTITION BY LIST (k);
CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2);
CREATE INDEX by_id ON ONLY p (id);
CREATE INDEX p1_id ON p1 (id);
ALTER INDEX by_id ATTACH PARTITION p1_id;
-- before
-- rows
INSERT INTO p VALUES (1, 1), (2, 2);
-- after
CREATE INDEX p2_id ON p2 (id);
ALTER INDEX by_id ATTACH PARTITION p2_id;
CREATE INDEX by_k ON ONLY p (k);
-- holds
SELECT indisvalid FROM pg_index WHERE indexrelid = 'by_id'::regclass
SELECT NOT indisvalid FROM pg_index WHERE indexrelid = 'by_k'::regclass

-- case: two parents change a column's type together
-- before
CREATE TABLE a (id integer);
CREATE TABLE b (id integer);
-- both
CREATE TABLE heir (own text) INHERITS (a, b);
CREATE TABLE grandchild () INHERITS (heir);
-- rows
INSERT INTO heir VALUES (1, 'x');
INSERT INTO grandchild VALUES (2, 'y');
-- after
CREATE TABLE a (id bigint);
CREATE TABLE b (id bigint);
-- holds
SELECT sum(id) = 3 FROM a

-- case: an heir gives up checks that it also inherits
-- before
CREATE TABLE a (id integer, CONSTRAINT stays CHECK (id > 0));
CREATE TABLE a1 (CONSTRAINT stays CHECK (id > 0)) INHERITS (a);
CREATE TABLE z (id integer, CONSTRAINT changes CHECK (id > 0));
CREATE TABLE b1 (CONSTRAINT changes CHECK (id > 0)) INHERITS (z);
-- rows
INSERT INTO a1 VALUES (1);
-- after
CREATE TABLE a (id integer, CONSTRAINT stays CHECK (id > 0));
CREATE TABLE a1 () INHERITS (a);
CREATE TABLE z (id integer, CONSTRAINT changes CHECK (id > 5));
CREATE TABLE b1 () INHERITS (z);
-- holds
SELECT id = 1 FROM a

-- case: a detached table has its foreign key under its own name again
-- first
CREATE TABLE a (id integer PRIMARY KEY);
CREATE TABLE p (k integer, a integer REFERENCES a) PARTITION BY LIST (k);
CREATE TABLE p1 (k integer, a integer CONSTRAINT mine REFERENCES a);
-- before
ALTER TABLE p ATTACH PARTITION p1 FOR VALUES IN (1);
-- after

-- case: a parent's generated column changes in its heir
-- before
CREATE TABLE a (n integer, next integer GENERATED ALWAYS AS (n + 1) STORED);
-- both
CREATE TABLE heir () INHERITS (a);
-- rows
INSERT INTO heir VALUES (1);
-- after
CREATE TABLE a (n integer, next integer GENERATED ALWAYS AS (n + 2) STORED);
-- holds
SELECT next = 3 FROM heir
