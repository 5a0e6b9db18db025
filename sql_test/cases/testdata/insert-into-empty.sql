-- An INSERT of a query into an empty table enters its keys only after its last row.
CREATE TABLE t (k int PRIMARY KEY, name text UNIQUE);
INSERT INTO t SELECT g % 500, 'n' || g FROM generate_series(1, 600) g;
SELECT 'after a duplicate', count(*) FROM t;

TRUNCATE t;
INSERT INTO t SELECT least(g, 2), 'n' || 1 / (1000 - g) || g FROM generate_series(1, 1000) g;
SELECT 'after a duplicate and a later error', count(*) FROM t;

TRUNCATE t;
INSERT INTO t SELECT g, NULL FROM generate_series(1, 600) g WHERE NOT EXISTS (SELECT FROM t WHERE k = g - 1);
SELECT 'reading the table', count(*) FROM t WHERE k BETWEEN 1 AND 600 AND name IS NULL;

TRUNCATE t;
WITH other AS (INSERT INTO t SELECT g, 'a' || g FROM generate_series(1, 300) g RETURNING k)
INSERT INTO t SELECT k + 299, 'b' || k FROM other;
SELECT 'a duplicate between two inserts', count(*) FROM t;

TRUNCATE t;
WITH other AS (INSERT INTO t SELECT g / 2, 'a' || g FROM generate_series(2, 601) g ON CONFLICT DO NOTHING RETURNING k)
INSERT INTO t SELECT k + 300, 'b' || k FROM other;
SELECT 'two inserts', k, name FROM t WHERE k IN (300, 301) OR name = 'b300' ORDER BY k;

TRUNCATE t;
BEGIN;
SAVEPOINT s;
INSERT INTO t SELECT g, 'n' || g FROM generate_series(1, 3) g RETURNING k;
ROLLBACK TO s;
INSERT INTO t SELECT g, 'n' || g FROM generate_series(3, 4) g;
COMMIT;
SELECT 'after a savepoint', k FROM t WHERE name >= 'n1' ORDER BY name;
DROP TABLE t;

CREATE TABLE t (k int UNIQUE DEFERRABLE INITIALLY DEFERRED, parent int);
BEGIN;
INSERT INTO t SELECT g / 2, g FROM generate_series(0, 3) g;
UPDATE t SET k = parent;
COMMIT;
SELECT 'deferred', count(*) FROM t WHERE k >= 0;
DROP TABLE t;

CREATE TABLE t (k int PRIMARY KEY, parent int REFERENCES t);
INSERT INTO t SELECT g, g + 1 FROM generate_series(1, 600) g;
INSERT INTO t SELECT g, 601 - g FROM generate_series(1, 600) g;
SELECT 'its own parents', count(*) FROM t;
DROP TABLE t;
