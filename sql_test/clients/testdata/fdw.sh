#!/bin/bash
# postgres_fdw: a throw-away PostgreSQL coordinator holds a hash-partitioned table
# whose two partitions live on the server under test.
# Usage: fdw.sh [PORT [PORT2]]   (default PGPORT; one port holds both partitions)
# PG_BINDIR overrides where initdb and pg_ctl are found.
NAME=fdw
PGPORT=${1:-${PGPORT:-}}
. "$(dirname "$0")/lib.sh"
ports=("$PGPORT" "${2:-$PGPORT}")
T=chk_fdw
BIN=${PG_BINDIR:-$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)}

# PostgreSQL refuses to run as root.
owner() { (cd "$TMP" && if [ "$(id -u)" = 0 ]; then runuser -u postgres -- "$@"; else "$@"; fi); }
shard() { PGPORT=${ports[$1]} sql "${@:2}"; }
coord() { PGHOST=127.0.0.1 PGPORT=$cport PGUSER=coordinator PGDATABASE=postgres PGSSLMODE=disable sql "$@"; }
drop_tables() { for n in 0 1; do shard $n "DROP TABLE IF EXISTS ${T}_$n"; done; }
cleanup() {
	[ -f "$TMP/data/postmaster.pid" ] && owner "$BIN/pg_ctl" -D "$TMP/data" -m immediate -w stop
	drop_tables
}

drop_tables >/dev/null 2>&1
for n in 0 1; do
	ok "shard $n" shard $n "CREATE TABLE ${T}_$n (id bigint NOT NULL, k integer, note text)" \
		"CREATE UNIQUE INDEX ${T}_${n}_id ON ${T}_$n USING $METHOD (id)"
done

[ "$(id -u)" = 0 ] && chown postgres "$TMP"
cport=$(perl -MIO::Socket::INET -e 'print IO::Socket::INET->new(LocalAddr => "127.0.0.1", Listen => 1)->sockport') ||
	die "no free port"
ok initdb owner "$BIN/initdb" -D "$TMP/data" -U coordinator -A trust -E UTF8 --locale=C --no-sync
ok "start coordinator" owner "$BIN/pg_ctl" -D "$TMP/data" -l "$TMP/log" -w -t 120 start -o \
	"-p $cport -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off -c shared_buffers=16MB -c autovacuum=off -c jit=off"
ok parent coord "CREATE EXTENSION postgres_fdw" \
	"CREATE TABLE parent (id bigint NOT NULL, k integer, note text) PARTITION BY HASH (id)"
password=${PGPASSWORD:-}
for n in 0 1; do
	ok "partition $n" coord "SET client_min_messages = warning" \
		"CREATE SERVER IF NOT EXISTS s${ports[n]} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '$PGHOST', port '${ports[n]}', dbname '$PGDATABASE')" \
		"CREATE USER MAPPING IF NOT EXISTS FOR coordinator SERVER s${ports[n]} OPTIONS (user '$PGUSER', password '${password//\'/\'\'}')" \
		"CREATE FOREIGN TABLE part$n PARTITION OF parent FOR VALUES WITH (MODULUS 2, REMAINDER $n) SERVER s${ports[n]} OPTIONS (table_name '${T}_$n')"
done

ok insert coord "INSERT INTO parent SELECT g, g % 10, 'row ' || g FROM generate_series(1, 300) g"
for ((i = 301; i <= 400; i++)); do echo "$i,$((i % 10)),row $i"; done >"$TMP/in.csv"
ok copy coord "\\copy parent FROM '$TMP/in.csv' csv"
ok "rows on shard 0" shard 0 "SELECT count(*) FROM ${T}_0"
[[ $out -gt 100 && $out -lt 300 ]] || die "shard 0 holds $out of 400 rows"
is "rows on shard 1" $((400 - out)) shard 1 "SELECT count(*) FROM ${T}_1"

is point "7|row 77" coord "SELECT k, note FROM parent WHERE id = 77"
is range $'10\n11\n12' coord "SELECT id FROM parent WHERE id BETWEEN 10 AND 12 ORDER BY id"
is "key list" $'3\n399' coord "SELECT id FROM parent WHERE id IN (3, 399, 999) ORDER BY id"
is "parameter" "row 5" coord "SELECT note FROM parent WHERE id = (SELECT 5)"
is "scan over several fetches" "400|80200" coord "SELECT count(*), sum(id) FROM parent"
is "top rows" $'400\n399' coord "SELECT id FROM parent ORDER BY id DESC LIMIT 2"
# Asked of one partition: through the parent, pushdown depends on cost estimates.
totals="SELECT count(*), sum(id), min(id), max(k) FROM"
has "aggregate is pushed down" 'Remote SQL: .*count\(' coord "EXPLAIN (VERBOSE) $totals part0"
ok "aggregate on the shard" shard 0 "$totals ${T}_0"
is aggregate "$out" coord "$totals part0"
is groups $'0|40\n1|40' coord "SELECT k, count(*) FROM parent WHERE k < 2 GROUP BY k ORDER BY k"

is update 10 coord "UPDATE parent SET k = k + 100 WHERE id <= 10" "SELECT count(*) FROM parent WHERE k >= 100"
is returning 400 coord "DELETE FROM parent WHERE id = 400 RETURNING id"
is rollback 399 coord BEGIN "DELETE FROM parent" ROLLBACK "SELECT count(*) FROM parent"
fails "unique violation" 23505 coord "INSERT INTO parent VALUES (1, 0, 'again')"

# The rest asks more of a shard: row addresses, savepoints, catalogs.
is "update by ctid" changed coord "UPDATE parent SET note = 'changed' WHERE id = 20 AND random() < 2" \
	"SELECT note FROM parent WHERE id = 20"
is "delete by ctid" 398 coord "DELETE FROM parent WHERE id = 20 AND random() < 2" "SELECT count(*) FROM parent"
is savepoint 398 coord BEGIN "SAVEPOINT a" "DELETE FROM parent WHERE id < 100" "ROLLBACK TO a" COMMIT \
	"SELECT count(*) FROM parent"
is analyze 398 coord "ANALYZE parent" "SELECT reltuples FROM pg_class WHERE relname = 'parent'"
is import "id bigint true,k integer false,note text false" coord \
	"IMPORT FOREIGN SCHEMA public LIMIT TO (${T}_0) FROM SERVER s${ports[0]} INTO public" \
	"SELECT string_agg(attname || ' ' || atttypid::regtype || ' ' || attnotnull, ',' ORDER BY attnum)
	 FROM pg_attribute WHERE attrelid = '${T}_0'::regclass AND attnum > 0"
for n in 0 1; do ok "drop on shard $n" shard $n "DROP TABLE ${T}_$n"; done
finish
