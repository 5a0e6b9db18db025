#!/bin/bash
# pgbench: initialisation and the three builtin scripts in the three query modes.
# Replaces and then drops the pgbench_* tables of the database.
NAME=pgbench
. "$(dirname "$0")/lib.sh"
cleanup() { sql "DROP TABLE IF EXISTS pgbench_accounts, pgbench_branches, pgbench_history, pgbench_tellers"; }
bench() { timeout 120 pgbench "$@"; }
all_done='actually processed: 40/40$'

# As it comes: primary keys, and the vacuum and truncate that precede a run.
ok "default init" bench -i -q
is accounts "100000|1|100000" sql "SELECT count(*), min(aid), max(aid) FROM pgbench_accounts"
has "default run" "$all_done" bench -c 2 -t 20

# Again without primary keys, so that every lookup has only the chosen method.
ok "init without keys" bench -i -q -I dtg
for pair in accounts:aid tellers:tid branches:bid; do
	t=pgbench_${pair%:*}
	ok "index on $t" sql "CREATE UNIQUE INDEX ${t}_key ON $t USING $METHOD (${pair#*:})"
done
for mode in simple extended prepared; do
	has "tpcb-like $mode" "$all_done" bench -n -c 2 -t 20 -M $mode -b tpcb-like
done
ok "history total" sql "SELECT sum(delta) FROM pgbench_history"
total=$out
is "branch total" "$total" sql "SELECT sum(bbalance) FROM pgbench_branches"
is "teller total" "$total" sql "SELECT sum(tbalance) FROM pgbench_tellers"
for script in simple-update select-only; do
	for mode in simple extended prepared; do
		has "$script $mode" "$all_done" bench -n -c 2 -t 20 -M $mode -b $script
	done
done
is "history rows" "240|240" sql "SELECT count(*), count(mtime) FROM pgbench_history"
ok "history total" sql "SELECT sum(delta) FROM pgbench_history"
is "account total" "$out" sql "SELECT sum(abalance) FROM pgbench_accounts"

is point "77|1" sql "SELECT aid, bid FROM pgbench_accounts WHERE aid = 77"
is rollback $'0\n100' sql BEGIN "DELETE FROM pgbench_accounts WHERE aid <= 100" \
	"SELECT count(*) FROM pgbench_accounts WHERE aid <= 100" ROLLBACK \
	"SELECT count(*) FROM pgbench_accounts WHERE aid <= 100"
fails "unique violation" 23505 sql "INSERT INTO pgbench_accounts (aid, bid, abalance) VALUES (77, 1, 0)"
ok drop bench -i -I d
finish
