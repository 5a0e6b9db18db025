-- Paging by a key with ties, longer than a batch, skips and repeats no row.
CREATE TABLE post (id int4, day int4);
INSERT INTO post SELECT g, nullif(g / 400, 2) FROM generate_series(1, 1300) g;
CREATE INDEX ON post USING dili (day);
SELECT 'first', day, id FROM post ORDER BY day DESC, id DESC LIMIT 2;
SELECT 'over a tie', day, id FROM post ORDER BY day, id DESC LIMIT 3 OFFSET 398;
SELECT 'after', day, id FROM post WHERE (day, id) > (1, 798) ORDER BY day, id LIMIT 3;
SELECT 'before', day, id FROM post WHERE (day, id) < (3, 1201) ORDER BY day DESC, id DESC LIMIT 3;
SELECT 'into nulls', day, id FROM post ORDER BY day, id LIMIT 2 OFFSET 899;
SELECT 'past the end', day FROM post ORDER BY day LIMIT 9223372036854775807 OFFSET 9223372036854775807;
BEGIN;
DECLARE page CURSOR FOR SELECT day FROM post WHERE day >= 0 ORDER BY day DESC;
MOVE 100 IN page;
UPDATE post SET day = -day;
FETCH 2 FROM page;
COMMIT;
DROP TABLE post;
