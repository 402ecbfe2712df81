-- case: an enum is reordered under a domain, a composite type, arrays and a check
-- before
CREATE TYPE size AS ENUM ('s', 'm', 'l');
-- both
COMMENT ON TYPE size IS 'of a shirt';
REVOKE USAGE ON TYPE size FROM PUBLIC;
CREATE DOMAIN stocked AS size DEFAULT 'm' CHECK (VALUE <> 's');
CREATE TYPE shirt AS (fit size, colour text);
CREATE TABLE t (a stocked, b shirt, c size[], d size PRIMARY KEY CHECK (d <> 's'));
CREATE TABLE u (d size REFERENCES t);
CREATE FUNCTION bigger(size) RETURNS size LANGUAGE sql AS 'SELECT $1';
CREATE INDEX ON t (a) WHERE d = 'l';
-- rows
INSERT INTO t VALUES ('l', '(m,red)', '{s,l}', 'm'), (NULL, NULL, NULL, 'l'); INSERT INTO u VALUES ('m');
-- after
CREATE TYPE size AS ENUM ('l', 'm', 's', 'xs');
-- holds
SELECT (a::text, b::text, c::text) = ('l', '(m,red)', '{s,l}') FROM t JOIN u USING (d)
SELECT b::text IS NULL FROM t WHERE d = 'l'

-- case: an enum becomes a domain of the same name
-- before
CREATE TYPE level AS ENUM ('low', 'high');
-- both
CREATE TABLE t (a level DEFAULT 'low');
-- rows
INSERT INTO t VALUES ('high');
-- after
CREATE DOMAIN level AS text CHECK (VALUE <> '');
-- holds
SELECT a = 'high' FROM t

-- case: a type that hides behind a built-in one
-- before
CREATE TYPE public.path AS ENUM ('a', 'b');
-- both
CREATE TABLE t (own public.path DEFAULT 'a', theirs path);
CREATE FUNCTION public.lower(public.path) RETURNS text LANGUAGE sql AS 'SELECT $1::text';
-- rows
INSERT INTO t DEFAULT VALUES;
-- after
CREATE TYPE public.path AS ENUM ('a');
-- holds
SELECT lower(own) = 'a' FROM t

-- case: a composite type's attributes move, go, come and change type, and values follow by name
-- before
CREATE TYPE spot AS (x integer, label text, y integer);
-- both
CREATE TABLE t (at spot);
CREATE VIEW xs AS SELECT (at).x FROM t;
-- rows
INSERT INTO t VALUES ('(1,home,2)');
-- loses
t
-- after
CREATE TYPE spot AS (y bigint, z integer, x integer);
COMMENT ON COLUMN spot.z IS 'height';
-- holds
SELECT at::text = '(2,,1)' FROM t

-- case: a composite type in an array grows
-- before
CREATE TYPE spot AS (x integer);
-- both
CREATE TABLE t (route spot[]);
-- rows
INSERT INTO t VALUES (ARRAY[ROW(1)::spot]);
-- after
CREATE TYPE spot AS (x integer, y integer);
-- holds
SELECT route[1].x = 1 FROM t

-- case: a range type in use is made anew
-- before
CREATE TYPE floatrange AS RANGE (subtype = float8);
-- both
CREATE TABLE t (one floatrange, many floatmultirange, EXCLUDE USING gist (one WITH &&));
-- rows
INSERT INTO t VALUES ('[1,2)', '{[1,2),[5,6)}');
-- after
CREATE TYPE floatrange AS RANGE (subtype = float8, subtype_diff = float8mi);
-- holds
SELECT one @> 1.5::float8 AND many @> 5.5::float8 FROM t

-- case: a collation in use is made anew
-- before
CREATE COLLATION sorting (locale = 'POSIX');
-- both
CREATE TABLE t (a text COLLATE sorting UNIQUE, b text);
CREATE INDEX ON t (b COLLATE sorting);
-- rows
INSERT INTO t VALUES ('a', 'b');
-- after
CREATE COLLATION sorting (locale = 'C');
-- holds
SELECT a = 'a' FROM t

-- case: a function under a domain's check and default is rebuilt
-- before
CREATE FUNCTION most() RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT 9';
-- both
CREATE DOMAIN small AS integer DEFAULT most() CHECK (VALUE <= most());
CREATE TABLE t (a small, list small[]);
-- rows
INSERT INTO t VALUES (3, '{4}');
-- after
CREATE FUNCTION most() RETURNS smallint LANGUAGE sql IMMUTABLE AS 'SELECT 9::smallint';
-- holds
SELECT a = 3 AND list[1] = 4 FROM t

-- case: sequence options change, and the count goes on
-- before
CREATE SEQUENCE s AS smallint CYCLE;
-- rows
SELECT setval('s', 20);
-- after
CREATE SEQUENCE s INCREMENT 5 MAXVALUE 32767 CACHE 1 START 3;
COMMENT ON SEQUENCE s IS 'by fives';
-- holds
SELECT nextval('s') = 25

-- case: a sequence becomes unlogged, and an unlogged table takes its own along
-- needs
15: unlogged sequences are not supported
-- before
CREATE SEQUENCE s;
CREATE TABLE t (id serial);
CREATE TABLE u (id serial);
-- rows
INSERT INTO t DEFAULT VALUES; INSERT INTO u DEFAULT VALUES;
-- after
CREATE UNLOGGED SEQUENCE s;
CREATE UNLOGGED TABLE t (id serial);
CREATE UNLOGGED TABLE u (id serial);
ALTER SEQUENCE u_id_seq SET LOGGED;

-- case: raised bounds take counters along
-- before
CREATE SEQUENCE up;
CREATE SEQUENCE down INCREMENT BY -1;
CREATE TABLE t (id integer GENERATED ALWAYS AS IDENTITY);
-- rows
SELECT nextval('up'), nextval('down');
-- after
CREATE SEQUENCE up MINVALUE 1000;
CREATE SEQUENCE down INCREMENT BY -1 MAXVALUE -50;
CREATE TABLE t (id integer GENERATED ALWAYS AS IDENTITY (MINVALUE 7));
-- holds
SELECT (nextval('up'), nextval('down'), nextval('t_id_seq')) = (1000, -50, 7)

-- case: attributes change type inside an array
-- before
CREATE TYPE pair AS (n integer, price numeric(8, 2));
-- both
CREATE TABLE t (pairs pair[]);
-- rows
INSERT INTO t VALUES (ARRAY[(1, 2.5)::pair, NULL]);
-- after
CREATE TYPE pair AS (n bigint, price numeric(8, 1));
-- holds
SELECT pairs[1] = (1, 2.5)::pair AND cardinality(pairs) = 2 FROM t

-- case: a view waits for the range type whose constructor it calls
-- before
CREATE TYPE span AS RANGE (subtype = float8);
-- both
CREATE TABLE t (s span);
CREATE VIEW v AS SELECT span(1, 2), span_multirange();
-- rows
INSERT INTO t VALUES ('[0.1,2)');
-- after
CREATE TYPE span AS RANGE (subtype = float8, subtype_diff = float8mi);

-- case: hstore becomes JSON as its extension goes
-- before
CREATE EXTENSION hstore;
CREATE TABLE t (h hstore);
-- rows
INSERT INTO t VALUES ('a=>1');
-- after
CREATE TABLE t (h jsonb);
-- holds
SELECT h ->> 'a' = '1' FROM t
