-- NULL keys join nothing, and a NULL in a subquery makes NOT IN unknown.
CREATE TABLE dock (id int4, bay int4);
CREATE INDEX ON dock USING dili (bay);
INSERT INTO dock VALUES (1, NULL), (2, 0), (3, 0), (4, 7);
SELECT 'inner', count(*) FROM dock a JOIN dock b ON a.bay = b.bay;
SELECT 'left', a.id, count(b.id) FROM dock a LEFT JOIN dock b ON b.bay = a.bay AND b.id <> a.id GROUP BY 2 ORDER BY 2;
SELECT 'not distinct', count(*) FROM dock a JOIN dock b ON a.bay IS NOT DISTINCT FROM b.bay;
SELECT 'not in', count(*) FROM dock WHERE id NOT IN (SELECT bay FROM dock);
SELECT 'not in none', count(*) FROM dock WHERE bay NOT IN (SELECT bay FROM dock WHERE false);
SELECT 'not exists', id FROM dock a WHERE NOT EXISTS (SELECT FROM dock b WHERE b.bay = a.bay);
SELECT 'all of none', count(*) FROM dock WHERE bay > ALL ('{}');
SELECT 'count of none', id, (SELECT count(*) FROM dock b WHERE b.bay = a.id) FROM dock a WHERE id = 1;
SELECT 'ends', min(bay), max(bay) FROM dock WHERE bay IS NULL OR bay = 7;
DROP TABLE dock;
