-- Rows that move between a crowded key, NULL and back are each found once, after vacuum too.
CREATE TABLE job (id int4, state int2);
CREATE INDEX ON job USING dili (state);
INSERT INTO job SELECT g, 0 FROM generate_series(1, 3000) g;
UPDATE job SET state = NULL WHERE state = 0 AND id % 2 = 0;
UPDATE job SET state = 1 WHERE state IS NULL AND id % 3 = 0;
UPDATE job SET state = 0 WHERE state = 1 AND id % 5 = 0;
SELECT 'moved', state, count(*), sum(id) FROM job WHERE state IN (0, 1, 0) OR state IS NULL GROUP BY 2 ORDER BY 2;
DELETE FROM job WHERE state = 0;
VACUUM job;
INSERT INTO job SELECT g, 1 FROM generate_series(1, 1000) g;
SELECT 'ids reused', state, count(*), sum(id) FROM job WHERE state >= 0 OR state IS NULL GROUP BY 2 ORDER BY 2;
DROP TABLE job;
