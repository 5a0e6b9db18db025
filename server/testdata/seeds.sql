SELECT k, v FROM t WHERE k = 1 OR k BETWEEN 2 AND 5 AND NOT k IN (3, NULL) ORDER BY k DESC NULLS LAST LIMIT 2 OFFSET 1
SELECT * FROM t WHERE k <= 9223372036854775807 AND k > -2147483648 AND v IS NOT NULL AND k = ANY ('{1,2}') FOR UPDATE SKIP LOCKED
SELECT v, count(*), sum(k), avg(n), min(d), string_agg(DISTINCT v, ',' ORDER BY v) FILTER (WHERE b) FROM t GROUP BY 1 HAVING max(f) > 0
SELECT DISTINCT ON (v) v, array_agg(k), bool_and(b), stddev(f) FROM t GROUP BY v, k ORDER BY v, 2
SELECT t.k, u.* FROM t LEFT JOIN u ON u.id = t.k AND u.c <> 'a' JOIN t x USING (k) WHERE u.id IS NULL
SELECT * FROM t FULL JOIN u ON k = id CROSS JOIN (VALUES (1, 'a'), (2, NULL)) x (p, q) NATURAL JOIN u y
SELECT * FROM t, LATERAL (SELECT max(id) FROM u WHERE id < k) x, unnest(a) WITH ORDINALITY y, generate_series(1, k) z
SELECT (SELECT c FROM u WHERE id = k), EXISTS (SELECT FROM u WHERE id > k), k NOT IN (SELECT id FROM u), ARRAY (SELECT k FROM u) FROM t
SELECT k FROM t UNION SELECT id FROM u INTERSECT ALL SELECT 1 EXCEPT SELECT 2.5 ORDER BY 1
WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 5) SELECT * FROM r JOIN t ON k = i
WITH x AS (DELETE FROM t WHERE k < 2 RETURNING *), y AS MATERIALIZED (SELECT * FROM x) INSERT INTO u (c) SELECT v FROM y RETURNING id
SELECT CASE WHEN k > 1 THEN v ELSE 'x' END, CASE k WHEN 1 THEN 2 END, coalesce(n, f), nullif(k, 1), greatest(k, n), k IS DISTINCT FROM f FROM t
SELECT k + 1, k / 0, k % -1, - k, k << 70, n ^ 2, n * 1e100, round(n, -3), sqrt(f), abs(k), f::int2, n::numeric(3, 1), k::text::bool FROM t
SELECT v || k, v LIKE 'a%' ESCAPE '#', v ~* '^(a|b)+$', substring(v FROM 2 FOR 1), lpad(v, 5, 'é'), format('%2$s %1$I', v, k), split_part(v, 'a', -1) FROM t
SELECT regexp_replace(v, '(.)', '\1\1', 'g'), string_to_array(v, NULL), translate(v, 'ab', 'c'), encode(y, 'base64'), md5(v), trim(BOTH 'a' FROM v) FROM t
SELECT d + 1, ts - interval '1 mon 2 days', date_trunc('week', ts), extract(epoch FROM ts), to_char(ts, 'YYYY-MM-DD HH24'), ts AT TIME ZONE 'UTC', now()::date FROM t
SELECT a[1], a[1:2], a || 3, array_length(a, 1), ARRAY [k, NULL], a @> '{1}', k < ALL (a), array_to_string(a, ',', '*'), (k, v) < (2, 'b') FROM t
SELECT ctid, tableoid::regclass, 'int4'::regtype, pg_typeof(k), pg_relation_size('t') FROM t WHERE ctid = '(0,1)'
SELECT relname, pg_get_indexdef(c.oid), format_type(atttypid, atttypmod) FROM pg_class c JOIN pg_attribute ON attrelid = c.oid WHERE relname = 'u'
SELECT state, query, pg_cancel_backend(0), current_setting('TimeZone'), set_config('a.b', 'c', true) FROM pg_stat_activity
INSERT INTO t (k, v) VALUES (1, 'x'), (9, DEFAULT) ON CONFLICT (k) DO UPDATE SET v = excluded.v || t.v WHERE t.b RETURNING *
INSERT INTO u DEFAULT VALUES; SELECT nextval('u_id_seq'), currval('u_id_seq'), setval('u_id_seq', 1, false), lastval()
UPDATE t SET k = k + 10, (v, n) = ('z', 1) FROM u WHERE id = k RETURNING t.*, c
DELETE FROM t USING u WHERE k = id OR d IS NULL RETURNING k
CREATE TABLE IF NOT EXISTS w (i int GENERATED ALWAYS AS IDENTITY, j varchar(2) UNIQUE DEFAULT 'a' CHECK (j <> ''), PRIMARY KEY (i, j)); INSERT INTO w (j) VALUES ('b')
CREATE TABLE w AS SELECT k, v FROM t; SELECT * INTO x FROM w; DROP TABLE w, x CASCADE
CREATE UNIQUE INDEX i ON t USING dili (ts DESC); CREATE INDEX ON t (v, n); REINDEX TABLE t; SELECT min(ts) FROM t; DROP INDEX i
ALTER TABLE t ADD COLUMN z int8 NOT NULL DEFAULT 7, DROP COLUMN v, ALTER n SET DEFAULT 1, ADD CONSTRAINT c CHECK (k > 0); SELECT * FROM t
ALTER TABLE t RENAME k TO j; ALTER TABLE t RENAME TO w; ALTER TABLE w DROP CONSTRAINT t_pkey; ALTER TABLE u ALTER c TYPE text
CREATE SEQUENCE s AS int2 INCREMENT -1 MINVALUE -2 CYCLE OWNED BY t.k; ALTER SEQUENCE s RESTART; TRUNCATE t, u RESTART IDENTITY
BEGIN ISOLATION LEVEL REPEATABLE READ; SAVEPOINT a; DROP TABLE u; UPDATE t SET k = - k; ROLLBACK TO a; RELEASE a; LOCK t IN SHARE MODE; COMMIT AND CHAIN
BEGIN; DECLARE c CURSOR FOR SELECT * FROM t ORDER BY k; FETCH 1 FROM c; DELETE FROM t; MOVE 1 IN c; TRUNCATE t; FETCH ALL FROM c; CLOSE c; END
PREPARE p (int) AS SELECT * FROM t WHERE k = $1 LIMIT $2; EXECUTE p (1, 2); ALTER TABLE t DROP v; EXPLAIN EXECUTE p (1, 1); DEALLOCATE p
EXPLAIN (ANALYZE, COSTS off) SELECT * FROM t JOIN u ON k = id WHERE k IN (SELECT 1) ORDER BY v
SET LOCAL enable_seqscan = off; SET TIME ZONE 'Europe/Paris'; SET client_encoding = 'LATIN1'; SELECT * FROM t; SHOW ALL; RESET ALL
COPY (SELECT * FROM t) TO STDOUT (FORMAT csv, HEADER, FORCE_QUOTE *); COPY u (c) TO STDOUT BINARY
CREATE ROLE r LOGIN IN ROLE pg_write_all_data; GRANT pg_read_all_data TO r; ALTER ROLE r NOLOGIN PASSWORD NULL; REVOKE pg_read_all_data FROM r; DROP ROLE r
VACUUM ANALYZE t
