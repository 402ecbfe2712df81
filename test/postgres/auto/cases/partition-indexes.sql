-- case: a partition's own primary key comes to back a new unique index of its parent
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
ALTER TABLE one ADD PRIMARY KEY (k, n);
ALTER TABLE two ADD CONSTRAINT two_once UNIQUE (k, n);
CREATE TABLE log (k integer, n integer, FOREIGN KEY (k, n) REFERENCES one);
-- before
-- rows
INSERT INTO t VALUES (1, 5), (2, 6); INSERT INTO log VALUES (1, 5);
-- after
CREATE UNIQUE INDEX once ON t (k, n);
-- holds
SELECT sum(n) = 11 FROM t

-- case: a parent's unique index that a partition's primary key backs becomes its primary key
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
ALTER TABLE one ADD PRIMARY KEY (k, n);
-- before
CREATE UNIQUE INDEX once ON t (k, n);
-- rows
INSERT INTO t VALUES (1, 5), (2, 6);
-- after
ALTER TABLE t ADD PRIMARY KEY (k, n);
-- holds
SELECT sum(n) = 11 FROM t

-- case: a partition keeps its key when the parent's index that it backed changes
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL, m integer) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
ALTER TABLE one ADD PRIMARY KEY (k, n);
-- before
CREATE UNIQUE INDEX once ON t (k, n);
-- rows
INSERT INTO t VALUES (1, 5, 6);
-- after
CREATE UNIQUE INDEX once ON t (k, n, m);
-- holds
SELECT n = 5 FROM one

-- case: a parent's index that a key backs is renamed, and one of its columns changes type
-- before
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
ALTER TABLE one ADD PRIMARY KEY (k, n);
CREATE UNIQUE INDEX once ON t (k, n);
-- rows
INSERT INTO t VALUES (1, 5);
-- after
CREATE TABLE t (k integer NOT NULL, n bigint NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
ALTER TABLE one ADD PRIMARY KEY (k, n);
CREATE UNIQUE INDEX only_once ON t (k, n);
-- holds
SELECT n = 5 FROM one

-- case: a partition's index gives way to a primary key, under a parent's index that stays
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
-- before
-- both
CREATE UNIQUE INDEX once ON t (k, n);
-- rows
INSERT INTO t VALUES (1, 5), (2, 6);
-- after
ALTER TABLE one ADD PRIMARY KEY (k, n);
-- holds
SELECT sum(n) = 11 FROM t

-- case: of two that fit, the other one comes to be attached
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
ALTER TABLE one ADD PRIMARY KEY (k, n);
CREATE UNIQUE INDEX one_once ON one (k, n);
CREATE UNIQUE INDEX once ON ONLY t (k, n);
-- before
ALTER INDEX once ATTACH PARTITION one_pkey;
-- rows
INSERT INTO t VALUES (1, 5);
-- after
ALTER INDEX once ATTACH PARTITION one_once;
-- holds
SELECT n = 5 FROM t

-- case: a partition's primary key stays its own beside what backs the parent's new index and constraint
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
-- before
-- both
ALTER TABLE one ADD PRIMARY KEY (k, n);
-- rows
INSERT INTO t VALUES (1, 5);
-- after
CREATE UNIQUE INDEX once ON t (k, n);
ALTER TABLE t ADD UNIQUE (k, n);
-- holds
SELECT n = 5 FROM t

-- case: a unique constraint backs a parent's primary key, and a primary key its unique constraint
-- first
CREATE TABLE t (k integer NOT NULL, a integer NOT NULL, b integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one (k integer NOT NULL, a integer NOT NULL, b integer NOT NULL, UNIQUE (k, a), PRIMARY KEY (k, b));
-- before
-- both
ALTER TABLE ONLY t ADD PRIMARY KEY (k, a), ADD UNIQUE (k, b);
DO $$ BEGIN
  IF EXISTS (SELECT FROM pg_inherits WHERE inhrelid = 'one'::regclass) THEN
    ALTER INDEX t_pkey ATTACH PARTITION one_k_a_key;
    ALTER INDEX t_k_b_key ATTACH PARTITION one_pkey;
  END IF;
END $$;
-- rows
INSERT INTO one VALUES (1, 5, 6);
-- after
ALTER TABLE t ATTACH PARTITION one FOR VALUES IN (1);
-- holds
SELECT a + b = 11 FROM t

-- case: a key made ON ONLY is completed by a partition's own, and another is begun
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL, m integer) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
ALTER TABLE ONLY t ADD PRIMARY KEY (k, n);
ALTER TABLE one ADD PRIMARY KEY (k, n);
ALTER TABLE two ADD PRIMARY KEY (k, n);
ALTER INDEX t_pkey ATTACH PARTITION one_pkey;
-- before
-- rows
INSERT INTO t VALUES (1, 5), (2, 6);
-- after
ALTER INDEX t_pkey ATTACH PARTITION two_pkey;
ALTER TABLE ONLY t ADD UNIQUE (k, m);
-- holds
SELECT indisvalid FROM pg_index WHERE indexrelid = 't_pkey'::regclass

-- case: an index made ON ONLY goes, and comes back without the partition that lacked it
-- first
CREATE TABLE t (k integer, n integer) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
-- before
CREATE INDEX by_n ON ONLY t (n);
CREATE INDEX one_n ON one (n);
ALTER INDEX by_n ATTACH PARTITION one_n;
-- rows
INSERT INTO t VALUES (1, 5), (2, 6);
-- after
-- holds
SELECT sum(n) = 11 FROM t

-- case: a table that does without a parent's index is attached, and leaves it valid when it goes
-- first
CREATE TABLE t (k integer, n integer) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two (k integer, n integer);
-- before
-- both
CREATE INDEX by_n ON ONLY t (n);
CREATE INDEX one_n ON one (n);
ALTER INDEX by_n ATTACH PARTITION one_n;
-- rows
INSERT INTO one VALUES (1, 5); INSERT INTO two VALUES (2, 6);
-- after
ALTER TABLE t ATTACH PARTITION two FOR VALUES IN (2);
-- holds
SELECT sum(n) = 11 FROM t

-- case: a table is attached with a key and indexes of its own, of which the younger are to be taken
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE UNIQUE INDEX once ON t (k, n);
CREATE INDEX by_n ON t (n);
CREATE TABLE one (k integer NOT NULL, n integer NOT NULL);
-- before
ALTER TABLE one ADD CONSTRAINT spare UNIQUE (k, n);
CREATE INDEX another ON one (n);
ALTER TABLE one ADD PRIMARY KEY (k, n);
CREATE INDEX taken ON one (n DESC);
-- rows
INSERT INTO one VALUES (1, 5);
-- after
ALTER TABLE one ADD PRIMARY KEY (k, n);
CREATE INDEX taken ON one (n DESC);
ALTER TABLE t ATTACH PARTITION one FOR VALUES IN (1);
ALTER TABLE one ADD CONSTRAINT spare UNIQUE (k, n);
CREATE INDEX another ON one (n);
-- holds
SELECT n = 5 FROM t

-- case: a new partition gets the right one of two like indexes, and a primary key beside them
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE UNIQUE INDEX z_older ON t (k, n);
CREATE UNIQUE INDEX a_younger ON t (k, n DESC);
-- before
-- rows
INSERT INTO t VALUES (1, 5);
-- after
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
ALTER TABLE two ADD PRIMARY KEY (k, n);
-- holds
SELECT n = 5 FROM t

-- case: keys back a unique index through two levels, and the lowest one changes
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE mid PARTITION OF t FOR VALUES IN (1) PARTITION BY LIST (n);
CREATE TABLE leaf PARTITION OF mid FOR VALUES IN (5);
CREATE TABLE other PARTITION OF mid DEFAULT;
-- before
ALTER TABLE leaf ADD PRIMARY KEY (k, n);
-- both
ALTER TABLE mid ADD CONSTRAINT mid_once UNIQUE (k, n);
CREATE UNIQUE INDEX once ON t (k, n);
-- rows
INSERT INTO t VALUES (1, 5), (1, 6);
-- after
-- holds
SELECT sum(n) = 11 FROM t

-- case: a table that is detached keeps the key that backed its parent's index
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE one (k integer, n integer, PRIMARY KEY (k, n));
-- before
ALTER TABLE t ATTACH PARTITION one FOR VALUES IN (1);
CREATE UNIQUE INDEX once ON t (k, n);
-- rows
INSERT INTO t VALUES (1, 5);
-- after
-- holds
SELECT n = 5 FROM one

-- case: a parent gets the NOT NULL and the check that a partition has of its own
-- first
CREATE TABLE t (k integer, n integer) PARTITION BY LIST (k);
CREATE TABLE mid PARTITION OF t FOR VALUES IN (1) PARTITION BY LIST (n);
CREATE TABLE leaf PARTITION OF mid DEFAULT;
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
CREATE TABLE three PARTITION OF t FOR VALUES IN (3);
-- before
ALTER TABLE leaf ALTER n SET NOT NULL, ADD CONSTRAINT positive CHECK (n > 0);
ALTER TABLE two ALTER n SET NOT NULL, ADD CONSTRAINT positive CHECK (n > 0);
-- rows
INSERT INTO t VALUES (1, 5), (2, 6), (3, 7);
-- after
ALTER TABLE t ALTER n SET NOT NULL, ADD CONSTRAINT positive CHECK (n > 0);
-- holds
SELECT sum(n) = 18 FROM t

-- case: a parent gets the primary key that one of its partitions has
-- first
CREATE TABLE t (k integer, n integer) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
ALTER TABLE one ADD PRIMARY KEY (k, n);
-- before
-- rows
INSERT INTO t VALUES (1, 5), (2, 6);
-- after
ALTER TABLE t ADD PRIMARY KEY (k, n);
-- holds
SELECT sum(n) = 11 FROM t

-- case: a parent gets the NOT NULL that an heir has of its own
-- first
CREATE TABLE base (n integer);
CREATE TABLE heir () INHERITS (base);
ALTER TABLE heir ALTER n SET NOT NULL;
-- before
-- rows
INSERT INTO heir VALUES (5);
-- after
ALTER TABLE base ALTER n SET NOT NULL;
-- holds
SELECT n = 5 FROM base

-- case: an index that keys back goes, from a table with foreign keys both ways, a check and a trigger
-- first
CREATE TABLE owner (id integer PRIMARY KEY);
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL CHECK (n > 0), o integer REFERENCES owner, UNIQUE (k, o)) PARTITION BY LIST (k);
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE rest PARTITION OF t DEFAULT;
ALTER TABLE one ADD PRIMARY KEY (k, n);
ALTER TABLE rest ADD PRIMARY KEY (k, n);
CREATE TABLE log (k integer, o integer, FOREIGN KEY (k, o) REFERENCES t (k, o) ON DELETE CASCADE);
CREATE TRIGGER same BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
-- before
CREATE UNIQUE INDEX once ON t (k, n);
-- rows
INSERT INTO owner VALUES (9); INSERT INTO t VALUES (1, 5, 9), (2, 6, 9); INSERT INTO log VALUES (1, 9);
-- after
-- holds
SELECT sum(n) = 11 AND (SELECT count(*) FROM log) = 1 FROM t

-- case: of two like indexes of a parent, the one goes that a key backs two levels down
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
CREATE TABLE mid PARTITION OF t FOR VALUES IN (1) PARTITION BY LIST (n);
CREATE TABLE leaf PARTITION OF mid DEFAULT;
-- before
ALTER TABLE leaf ADD PRIMARY KEY (k, n);
CREATE UNIQUE INDEX goes ON t (k, n);
CREATE UNIQUE INDEX stays ON t (k, n);
-- rows
INSERT INTO t VALUES (1, 5);
-- after
CREATE UNIQUE INDEX stays ON t (k, n);
ALTER TABLE leaf ADD PRIMARY KEY (k, n);
-- holds
SELECT n = 5 FROM t

-- case: a partition whose key backs its parent's index is split into partitions
-- first
CREATE TABLE t (k integer NOT NULL, n integer NOT NULL) PARTITION BY LIST (k);
-- before
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
-- both
ALTER TABLE one ADD PRIMARY KEY (k, n);
CREATE UNIQUE INDEX once ON t (k, n);
-- rows
INSERT INTO t VALUES (1, 5);
-- after
CREATE TABLE one PARTITION OF t FOR VALUES IN (1) PARTITION BY LIST (n);
CREATE TABLE one_rest PARTITION OF one DEFAULT;
-- holds
SELECT n = 5 FROM one_rest

-- case: a parent gives up a NOT NULL that its partitions need for a key and a replica identity
-- before
CREATE TABLE t (k integer, n integer NOT NULL) PARTITION BY LIST (k);
-- both
CREATE TABLE one PARTITION OF t FOR VALUES IN (1);
CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
ALTER TABLE one ADD PRIMARY KEY (n);
ALTER TABLE two ALTER n SET NOT NULL;
CREATE UNIQUE INDEX two_n ON two (n);
ALTER TABLE two REPLICA IDENTITY USING INDEX two_n;
-- rows
INSERT INTO t VALUES (1, 5), (2, 6);
-- after
CREATE TABLE t (k integer, n integer) PARTITION BY LIST (k);
-- holds
SELECT sum(n) = 11 FROM t
