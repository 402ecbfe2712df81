CREATE SCHEMA shop;
CREATE EXTENSION btree_gist;
CREATE TYPE mood AS ENUM ('sad', '', 'happy');
CREATE TABLE kinds (
  id serial PRIMARY KEY,
  a varchar DEFAULT 'it''s', b varchar(3) DEFAULT 'abc' COLLATE "C", c char(2) DEFAULT 'x', d text DEFAULT 'a\b',
  e smallint DEFAULT -1, f bigint DEFAULT 9007199254740993, g numeric(8, 2) DEFAULT 0.50, h numeric DEFAULT -1.5,
  i real DEFAULT 1e10, j float8 DEFAULT 'NaN', k boolean DEFAULT false, l bytea DEFAULT '\x00', m uuid DEFAULT gen_random_uuid(),
  n date DEFAULT '2020-01-01', o time(3), p timetz, q timestamp(0), r interval(2), s interval day to hour,
  t json DEFAULT '[]', u jsonb DEFAULT '{"a": 1}', v integer[] DEFAULT '{1,2}', w text[] DEFAULT '{"a b"}',
  x mood DEFAULT 'sad', y mood[] DEFAULT '{sad}', z inet DEFAULT '::1', bits bit(3) DEFAULT '101',
  twice integer GENERATED ALWAYS AS (e * 2) STORED, number smallint GENERATED ALWAYS AS IDENTITY (START 5 CYCLE)
) WITH (fillfactor = 70, toast.autovacuum_enabled = off, autovacuum_enabled = true, vacuum_truncate = on);
ALTER TABLE kinds ALTER d SET STORAGE external, ALTER d SET STATISTICS 0, ALTER d SET (n_distinct = -0.5),
  ALTER a SET COMPRESSION pglz, REPLICA IDENTITY FULL;
CREATE INDEX ON kinds (a text_pattern_ops DESC NULLS LAST, lower(b) COLLATE "POSIX") INCLUDE (c) WITH (fillfactor = 50) WHERE k;
ALTER INDEX kinds_a_lower_c_idx ALTER 2 SET STATISTICS 7;
CREATE INDEX kinds_range ON kinds USING brin (f int8_minmax_multi_ops (values_per_range = 16));
ALTER TABLE kinds ADD CONSTRAINT positive CHECK (e > 0) NO INHERIT NOT VALID, CLUSTER ON kinds_pkey;
COMMENT ON CONSTRAINT positive ON kinds IS 'A check';

CREATE UNLOGGED TABLE scratch (id bigserial, during tstzrange, room integer,
  EXCLUDE USING gist (room WITH =, during WITH &&) WHERE (room > 0) DEFERRABLE);

CREATE TABLE documents (id uuid, version integer, code text UNIQUE, PRIMARY KEY (version, id));
CREATE TABLE shop.documents (id integer CONSTRAINT own PRIMARY KEY, parent_id integer REFERENCES shop.documents);
CREATE TABLE notes (
  id integer PRIMARY KEY REFERENCES kinds,
  document uuid, version integer, code text REFERENCES documents (code) ON UPDATE CASCADE,
  document_id integer REFERENCES shop.documents, other_id bigint REFERENCES shop.documents DEFERRABLE INITIALLY DEFERRED,
  FOREIGN KEY (document, version) REFERENCES documents (id, version) MATCH FULL ON DELETE SET NULL
);
ALTER TABLE kinds ADD CONSTRAINT back FOREIGN KEY (id) REFERENCES notes NOT VALID;
ALTER TABLE notes ADD CONSTRAINT again FOREIGN KEY (document_id) REFERENCES shop.documents;
COMMENT ON CONSTRAINT back ON kinds IS 'A cycle';

CREATE TABLE events (id serial, at date, kind text DEFAULT 'x', note text, kind_id integer REFERENCES kinds, PRIMARY KEY (id, at, kind))
  PARTITION BY RANGE (at);
CREATE INDEX events_note ON events (note) WITH (fillfactor = 80);
CREATE TABLE events_old PARTITION OF events (note NOT NULL DEFAULT 'old') FOR VALUES FROM (MINVALUE) TO ('2020-01-01');
CREATE TABLE shop.events_new PARTITION OF events FOR VALUES FROM ('2020-01-01') TO (MAXVALUE) PARTITION BY LIST (kind);
CREATE TABLE events_a PARTITION OF shop.events_new FOR VALUES IN ('a', 'b\c', NULL) PARTITION BY HASH (id);
CREATE TABLE events_a0 PARTITION OF events_a FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE TABLE events_rest PARTITION OF shop.events_new DEFAULT;
ALTER TABLE events_rest ALTER kind DROP DEFAULT, ADD UNIQUE (note), ADD FOREIGN KEY (note) REFERENCES documents (code);
ALTER INDEX events_rest_note_idx RESET (fillfactor);
CREATE TABLE sums (n integer) PARTITION BY RANGE ((n + 1));
CREATE TABLE sums_low PARTITION OF sums (PRIMARY KEY (n)) FOR VALUES FROM (-5) TO (5);

CREATE TABLE animals (id serial PRIMARY KEY, name text NOT NULL DEFAULT 'x', legs integer DEFAULT 4, CHECK (legs >= 0));
CREATE TABLE tagged (tag text);
CREATE TABLE birds (legs integer DEFAULT 2, name text, wings integer, PRIMARY KEY (id)) INHERITS (animals, tagged);
COMMENT ON COLUMN birds.tag IS 'A ring';
