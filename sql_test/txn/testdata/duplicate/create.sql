-- Release 59897e3 made ./data from this script. Its rollback lost an index entry, so the last INSERT committed.
CREATE TABLE t (n int);
INSERT INTO t VALUES (1);
ALTER TABLE t ADD COLUMN code int DEFAULT 5 UNIQUE;
BEGIN;
UPDATE t SET n = 2;
ALTER TABLE t DROP COLUMN code, ADD COLUMN other int;
ROLLBACK;
VACUUM;
INSERT INTO t VALUES (3, 5), (4, 6);
