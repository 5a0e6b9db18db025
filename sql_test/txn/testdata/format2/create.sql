-- What format 2 adds. psql ran this to make data/, and the server was then killed.
CREATE ROLE keeper LOGIN CREATEDB;
CREATE DATABASE annex OWNER keeper;
CREATE SCHEMA shop;
CREATE TYPE shop.mood AS ENUM ('sad', 'glad');
CREATE TABLE shop.kinds (id int PRIMARY KEY, t time, i inet, c cidr, j json, b jsonb, m shop.mood DEFAULT 'glad', ms shop.mood[], bs jsonb[]);
INSERT INTO shop.kinds VALUES
    (1, '04:05:06.7', '10.1.2.3/8', '2001:db8::/32', '{"b":  1}', '{"z": [1.50, null, true], "a": "é"}', 'sad', '{glad,sad}', ARRAY['1'::jsonb]);
CREATE INDEX ON shop.kinds (c, m);
COMMENT ON COLUMN shop.kinds.m IS 'how it feels';
CREATE TABLE parent (a int, b text, rank int UNIQUE INITIALLY DEFERRED, PRIMARY KEY (a, b));
INSERT INTO parent VALUES (1, 'x', 1), (2, 'y', 2);
CHECKPOINT;

ALTER TYPE shop.mood ADD VALUE 'fair' BEFORE 'glad';
INSERT INTO shop.kinds (id, m) VALUES (2, 'fair');
CREATE TABLE shop.child (id serial, b text, a int, kind int, FOREIGN KEY (b, a) REFERENCES parent (b, a) ON UPDATE CASCADE ON DELETE SET NULL (b));
INSERT INTO shop.child (b, a, kind) VALUES ('x', 1, 9), ('y', 2, 1);
ALTER TABLE shop.child ADD FOREIGN KEY (kind) REFERENCES shop.kinds MATCH FULL DEFERRABLE NOT VALID, ADD CHECK (kind < 5) NOT VALID;
CREATE TEMP TABLE passing AS SELECT 1;
-- A commit that has a bulk file.
CREATE TABLE large AS SELECT g, repeat('x', 1000) AS filler FROM generate_series(1, 1050) g;
\connect annex keeper
CREATE TABLE t (id serial PRIMARY KEY);
INSERT INTO t DEFAULT VALUES;
