-- A row that a join or a subquery finds twice is written once, from what the statement first saw.
CREATE TABLE tally (k int4, n int4);
CREATE INDEX ON tally USING dili (k);
INSERT INTO tally SELECT g, 0 FROM generate_series(1, 1000) g;
UPDATE tally SET n = n + 1, k = k + 300 FROM (VALUES (1), (1), (301), (601)) v (x) WHERE k = x;
SELECT 'joined', k, n FROM tally WHERE n > 0 ORDER BY k;
UPDATE tally SET k = k + 1 WHERE k > 0 OR k BETWEEN 5 AND 900;
SELECT 'overlap', sum(k) FROM tally WHERE k > 0;
UPDATE tally a SET n = (SELECT count(*) FROM tally b WHERE b.n = a.n);
SELECT 'own subquery', n, count(*) FROM tally GROUP BY n ORDER BY n;
INSERT INTO tally SELECT k + 1, 0 FROM tally a WHERE NOT EXISTS (SELECT FROM tally b WHERE b.k = a.k + 1);
DELETE FROM tally a WHERE EXISTS (SELECT FROM tally b WHERE b.k = a.k - 1);
SELECT 'left', k FROM tally WHERE k > 0 ORDER BY k;
DROP TABLE tally;
