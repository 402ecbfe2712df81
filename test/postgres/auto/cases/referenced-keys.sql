-- case: a column that a referenced key includes changes type
-- before
CREATE TABLE shops (id integer, rank integer, PRIMARY KEY (id) INCLUDE (rank));
-- both
CREATE TABLE items (shop integer REFERENCES shops ON DELETE CASCADE);
COMMENT ON CONSTRAINT items_shop_fkey ON items IS 'kept';
-- rows
INSERT INTO shops VALUES (1, 7); INSERT INTO items VALUES (1);
-- after
CREATE TABLE shops (id integer, rank bigint, PRIMARY KEY (id) INCLUDE (rank));
-- holds
SELECT rank = 7 FROM shops JOIN items ON shop = id

-- case: a column that a referenced unique index includes grows, under a table's key to itself and a partitioned table's
-- before
CREATE TABLE shops (id integer, owner integer, name varchar(5));
-- both
CREATE UNIQUE INDEX shops_id ON shops (id) INCLUDE (name);
ALTER TABLE shops ADD FOREIGN KEY (owner) REFERENCES shops (id);
CREATE TABLE items (shop integer REFERENCES shops (id)) PARTITION BY LIST (shop);
CREATE TABLE items_rest PARTITION OF items DEFAULT;
-- rows
INSERT INTO shops VALUES (1, 1, 'first'); INSERT INTO items VALUES (1);
-- after
CREATE TABLE shops (id integer, owner integer, name text);
-- holds
SELECT name = 'first' FROM shops JOIN items ON shop = id

-- case: a referenced key's column and the one that it includes change type together
-- before
CREATE TABLE shops (id varchar(5), rank integer, PRIMARY KEY (id) INCLUDE (rank));
-- both
CREATE TABLE items (shop text REFERENCES shops);
-- rows
INSERT INTO shops VALUES ('a', 7); INSERT INTO items VALUES ('a');
-- after
CREATE TABLE shops (id varchar(9), rank bigint, PRIMARY KEY (id) INCLUDE (rank));
-- holds
SELECT rank = 7 FROM shops JOIN items ON shop = id

-- case: an enum that a referenced key includes is reordered
-- before
CREATE TYPE size AS ENUM ('small', 'large');
-- both
CREATE TABLE shops (id integer, size size, PRIMARY KEY (id) INCLUDE (size));
CREATE TABLE items (shop integer REFERENCES shops);
-- rows
INSERT INTO shops VALUES (1, 'large'); INSERT INTO items VALUES (1);
-- after
CREATE TYPE size AS ENUM ('large', 'small');
-- holds
SELECT size = 'large' FROM shops JOIN items ON shop = id

-- case: a column that a referenced key includes goes
-- before
CREATE TABLE shops (id integer, rank integer, PRIMARY KEY (id) INCLUDE (rank));
-- both
CREATE TABLE items (shop integer REFERENCES shops);
-- rows
INSERT INTO shops VALUES (1); INSERT INTO items VALUES (1);
-- after
CREATE TABLE shops (id integer PRIMARY KEY);
-- holds
SELECT count(*) = 1 FROM shops JOIN items ON shop = id

-- case: a generated column that a referenced key includes gets another expression
-- before
CREATE TABLE shops (id integer, rank integer GENERATED ALWAYS AS (id + 1) STORED, PRIMARY KEY (id) INCLUDE (rank));
-- both
CREATE TABLE items (shop integer REFERENCES shops);
-- rows
INSERT INTO shops VALUES (1); INSERT INTO items VALUES (1);
-- after
CREATE TABLE shops (id integer, rank integer GENERATED ALWAYS AS (id + 2) STORED, PRIMARY KEY (id) INCLUDE (rank));
-- holds
SELECT rank = 3 FROM shops JOIN items ON shop = id
