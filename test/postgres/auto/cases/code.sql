-- case: arguments are renamed, lose a default and change type, under views
-- before
CREATE FUNCTION f(a integer, b integer DEFAULT 1) RETURNS integer LANGUAGE sql AS 'SELECT a + b';
CREATE FUNCTION g(integer) RETURNS integer LANGUAGE sql AS 'SELECT 1';
CREATE FUNCTION g(text) RETURNS integer LANGUAGE sql AS 'SELECT 2';
CREATE FUNCTION p() RETURNS void LANGUAGE sql AS '';
-- both
CREATE VIEW v AS SELECT f(1, 2) AS sum, g(1) AS first, g('x'::text) AS second;
-- after
CREATE FUNCTION f(x integer, y integer) RETURNS integer LANGUAGE sql STRICT SET search_path = pg_catalog, "a b" AS 'SELECT x * y';
CREATE FUNCTION g(bigint) RETURNS integer LANGUAGE sql AS 'SELECT 3';
CREATE FUNCTION g(text) RETURNS integer LANGUAGE sql RETURN g(length($1)) + 1;
CREATE PROCEDURE p() LANGUAGE sql AS '';
-- holds
SELECT (sum, first, second) = (2, 3, 4) FROM v

-- case: an aggregate and an operator follow their function
-- before
CREATE FUNCTION plus(a integer, b integer) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT a + b';
CREATE AGGREGATE total(integer) (sfunc = plus, stype = integer, initcond = '0');
CREATE AGGREGATE joined(text) (sfunc = textcat, stype = text, initcond = '');
-- both
CREATE OPERATOR <+> (function = plus, leftarg = integer, rightarg = integer, commutator = <+>);
CREATE TABLE t (n integer CHECK (n <+> 1 > 0));
CREATE VIEW v AS SELECT total(n <+> 1) AS total, joined(n::text) AS joined FROM t;
-- rows
INSERT INTO t VALUES (1), (2);
-- after
CREATE FUNCTION plus(x integer, y integer) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT x + y';
CREATE AGGREGATE total(integer) (sfunc = plus, stype = integer, initcond = '100');
CREATE AGGREGATE joined(text) (sfunc = textcat, stype = text, initcond = '>');
-- holds
SELECT total = 105 AND joined = '>12' FROM v

-- case: a table and a function need each other
-- after
CREATE TABLE t (id integer, n bigint);
CREATE FUNCTION next_n() RETURNS bigint LANGUAGE sql BEGIN ATOMIC SELECT count(*) AS count FROM t; END;
CREATE FUNCTION is_sound(t) RETURNS boolean LANGUAGE sql IMMUTABLE AS 'SELECT $1.id > 0';
ALTER TABLE t ALTER n SET DEFAULT next_n(), ADD CHECK (is_sound(t));
CREATE FUNCTION ping(n integer) RETURNS integer LANGUAGE plpgsql AS 'BEGIN RETURN pong(n); END';
CREATE FUNCTION pong(n integer) RETURNS integer LANGUAGE plpgsql AS 'BEGIN RETURN ping(n); END';

-- case: a new default runs a function that calls another, which reads a new view
-- before
CREATE TABLE t (id integer);
-- rows
INSERT INTO t VALUES (1);
-- after
CREATE VIEW z AS SELECT 5 AS n;
CREATE FUNCTION y() RETURNS integer LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT n FROM z); END';
CREATE FUNCTION x() RETURNS integer LANGUAGE sql AS 'SELECT y()';
CREATE TABLE t (id integer, n integer NOT NULL DEFAULT x());
-- holds
SELECT n = 5 FROM t

-- case: a view that groups by a primary key follows that key
-- before
CREATE TABLE t (id integer, name text, PRIMARY KEY (id));
-- both
CREATE VIEW v AS SELECT id, name, count(*) AS n FROM t GROUP BY id;
-- rows
INSERT INTO t VALUES (1, 'x');
-- after
CREATE TABLE t (id integer, name text, PRIMARY KEY (id) INCLUDE (name));

-- case: stacked materialized views are filled in their order, and an empty one stays empty
-- before
CREATE TABLE t (n integer);
-- both
CREATE MATERIALIZED VIEW z AS SELECT n FROM t;
CREATE VIEW y AS SELECT n FROM z;
CREATE MATERIALIZED VIEW x WITH (fillfactor = 50) AS SELECT max(n) AS top FROM y;
CREATE MATERIALIZED VIEW later AS SELECT n FROM t WITH NO DATA;
-- rows
INSERT INTO t VALUES (4); REFRESH MATERIALIZED VIEW z; REFRESH MATERIALIZED VIEW x;
-- after
CREATE TABLE t (n bigint);
-- holds
SELECT top = 4 FROM x

-- case: views turn their order round, and one becomes materialized
-- first
CREATE TABLE t (n integer);
-- before
CREATE VIEW a AS SELECT n FROM t;
CREATE VIEW b AS SELECT n FROM a;
CREATE VIEW c AS SELECT n FROM b;
-- rows
INSERT INTO t VALUES (1);
-- after
CREATE VIEW b AS SELECT n FROM t;
CREATE VIEW a AS SELECT n FROM b;
CREATE MATERIALIZED VIEW c AS SELECT n FROM a;

-- case: a view leaves a table that is dropped for a new one
-- before
CREATE TABLE old (n integer);
CREATE VIEW v AS SELECT n FROM old;
-- both
CREATE VIEW w AS SELECT n FROM v;
-- rows
INSERT INTO old VALUES (1);
-- after
CREATE TABLE new (n integer);
CREATE VIEW v AS SELECT n FROM new;

-- case: rules, statistics and index targets outlast a change of type
-- before
CREATE TABLE t (a integer, b integer);
-- both
CREATE TABLE log (a bigint);
CREATE RULE logged AS ON INSERT TO t WHERE new.b > 0 DO ALSO INSERT INTO log (a) VALUES (new.a);
CREATE RULE kept AS ON DELETE TO t DO INSTEAD NOTHING;
ALTER TABLE t DISABLE RULE kept;
CREATE STATISTICS both_columns (ndistinct) ON a, b FROM t;
CREATE STATISTICS doubled ON (a * 2) FROM t;
ALTER STATISTICS both_columns SET STATISTICS 40;
CREATE INDEX sums ON t (b, (a + b));
ALTER INDEX sums ALTER COLUMN 2 SET STATISTICS 300;
-- rows
INSERT INTO t VALUES (1, 1);
-- after
CREATE TABLE t (a bigint, b integer);
-- holds
SELECT count(*) = 1 FROM log

-- case: default privileges change, and give a rebuilt view nothing
-- before
CREATE SCHEMA app;
CREATE TABLE app.t (n integer);
CREATE VIEW app.v AS SELECT n FROM app.t;
ALTER DEFAULT PRIVILEGES IN SCHEMA app GRANT SELECT, INSERT ON TABLES TO pg_monitor;
ALTER DEFAULT PRIVILEGES IN SCHEMA app GRANT USAGE ON SEQUENCES TO pg_monitor;
-- rows
INSERT INTO app.t VALUES (1);
-- after
CREATE SCHEMA app;
CREATE TABLE app.t (n bigint);
CREATE VIEW app.v AS SELECT n FROM app.t;
CREATE TABLE app.earlier (n integer);
ALTER DEFAULT PRIVILEGES IN SCHEMA app GRANT SELECT ON TABLES TO pg_monitor;
CREATE TABLE app.later (n integer);

-- case: the public schema's grants and comment come and go
-- before
COMMENT ON SCHEMA public IS 'ours';
REVOKE ALL ON SCHEMA public FROM PUBLIC;
-- after
GRANT CREATE ON SCHEMA public TO pg_monitor;
CREATE TABLE t (a integer, b integer);
GRANT SELECT (a), UPDATE ON t TO PUBLIC;

-- case: a grant on a table narrows to a column, and a granted column goes
-- before
CREATE TABLE t (a integer, b integer, c integer);
GRANT SELECT, SELECT (a), UPDATE (b, c) ON t TO pg_monitor WITH GRANT OPTION;
-- rows
INSERT INTO t VALUES (1, 2, 3);
-- after
CREATE TABLE t (a integer, b integer);
GRANT SELECT (a), UPDATE (b) ON t TO pg_monitor;

-- case: a function gains an optional argument under its callers
-- before
CREATE FUNCTION f(a bigint) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT 1';
-- both
CREATE TABLE t (a integer DEFAULT f(1) CHECK (f(a) > 0));
CREATE VIEW v AS SELECT f(a) FROM t;
CREATE INDEX ON t (f(a));
-- rows
INSERT INTO t DEFAULT VALUES;
-- after
CREATE FUNCTION f(a bigint, b integer DEFAULT 0) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT 2';
-- holds
SELECT f = 2 FROM v

-- case: a rule that only notifies
-- after
CREATE TABLE t (id integer);
CREATE RULE tell AS ON DELETE TO t DO ALSO NOTIFY gone;

-- case: a function waits for the type that it returns
-- before
CREATE TYPE entry AS (name varchar(5));
-- both
CREATE FUNCTION first() RETURNS entry LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
CREATE VIEW v AS SELECT (first()).name;
CREATE FUNCTION copies() RETURNS SETOF v LANGUAGE plpgsql AS 'BEGIN END';
-- after
CREATE TYPE entry AS (name text);

-- case: a new default draws on a sequence in its function's own search path
-- before
CREATE TABLE t (id integer);
-- rows
INSERT INTO t VALUES (1);
-- after
CREATE SCHEMA z;
CREATE SEQUENCE z.numbers;
CREATE FUNCTION draw() RETURNS bigint LANGUAGE plpgsql SET search_path = z AS $$BEGIN RETURN nextval('numbers'); END$$;
CREATE TABLE t (id integer, n bigint NOT NULL DEFAULT draw());
-- holds
SELECT n = 1 FROM t

-- case: queries that read a row type by position wait for its columns
-- before
CREATE TABLE t (a integer, b integer);
-- both
CREATE FUNCTION checked() RETURNS SETOF t BEGIN ATOMIC SELECT * FROM t; END;
CREATE FUNCTION quoted() RETURNS SETOF t LANGUAGE sql AS 'SELECT * FROM t';
CREATE VIEW through_function AS SELECT * FROM quoted();
CREATE VIEW through_json AS SELECT a FROM jsonb_populate_record(NULL::t, '{}');
-- rows
INSERT INTO t VALUES (1, 2);
-- after
CREATE TABLE t (a bigint, c text);
-- holds
SELECT a = 1 AND c IS NULL FROM through_function
