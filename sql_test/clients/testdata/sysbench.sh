#!/bin/bash
# sysbench: prepare, run and cleanup of the OLTP workloads.
# Replaces and then drops the table sbtest1.
NAME=sysbench
. "$(dirname "$0")/lib.sh"
cleanup() { sql "DROP TABLE IF EXISTS sbtest1"; }
bench() {
	timeout 120 sysbench --db-driver=pgsql --pgsql-host="$PGHOST" --pgsql-port="$PGPORT" \
		--pgsql-user="$PGUSER" --pgsql-password="${PGPASSWORD:-}" --pgsql-db="$PGDATABASE" \
		--table-size=1000 --events=20 --time=0 --rand-seed=1 "$@"
}
# sysbench retries some errors silently, so a single-threaded run must report none.
run() {
	has "$*" 'total number of events: +20$' bench "$@" run
	grep -Eq 'ignored errors: +0 ' <<<"$out" || die "$*: errors were retried: $out"
}
shape="SELECT count(*), min(id), max(id) FROM sbtest1"

is connect 1 sql "SELECT 1"
cleanup >/dev/null 2>&1
ok "default prepare" bench oltp_read_write prepare
run oltp_read_write
ok cleanup bench oltp_read_write cleanup

ok "prepare without secondary index" bench oltp_read_write --create_secondary=off prepare
ok index sql "CREATE INDEX sbtest1_k ON sbtest1 USING $METHOD (k)"
is loaded "1000|1|1000" sql "$shape"
ok "sum of k" sql "SELECT sum(k) FROM sbtest1"
before=$out
run oltp_update_index
is "each update added one" $((before + 20)) sql "SELECT sum(k) FROM sbtest1"
for w in oltp_point_select oltp_read_only select_random_points select_random_ranges \
	oltp_update_non_index oltp_write_only oltp_read_write; do
	run $w
done
run oltp_read_write --db-ps-mode=disable
is "deleted rows were put back" "1000|1|1000" sql "$shape"
run oltp_insert
is "serial went on" "1020|1|1020" sql "$shape"
ok "range without the index" sql "SELECT count(*), sum(id) FROM sbtest1 WHERE k + 0 BETWEEN 490 AND 510"
is "range with the index" "$out" sql "SELECT count(*), sum(id) FROM sbtest1 WHERE k BETWEEN 490 AND 510"
is rollback 1020 sql BEGIN "DELETE FROM sbtest1" ROLLBACK "SELECT count(*) FROM sbtest1"
fails "unique violation" 23505 sql "INSERT INTO sbtest1 (id) VALUES (1)"
run oltp_delete
has "up to 20 rows went" '^10[01][0-9]$' sql "SELECT count(*) FROM sbtest1"
has "two threads" 'total number of events: +20$' bench oltp_read_write --threads=2 --rand-type=uniform run
ok cleanup bench oltp_read_write cleanup
fails "table is gone" 42P01 sql "$shape"
finish
