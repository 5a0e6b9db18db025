#!/bin/bash
# psql restores a script of the shape that pg_dump writes.
NAME=restore
. "$(dirname "$0")/lib.sh"
T=chk_dump
cleanup() { sql "DROP TABLE IF EXISTS $T"; }
rows="SELECT id, k, note FROM $T ORDER BY id"

is connect 1 sql "SELECT 1"
cleanup >/dev/null 2>&1
{
	for ((i = 1; i <= 200; i++)); do printf '%d\t%d\trow %d\n' $i $((i * 3)) $i; done
	printf '%s\t%s\t%s\n' 201 -1 '\N' 202 -2 '' 203 -3 'tab\tline\nslash\\ é'
} >"$TMP/rows"
ok create sql "CREATE TABLE $T (id bigint PRIMARY KEY, k integer NOT NULL DEFAULT 7, note text)"
ok load sql "\\copy $T FROM '$TMP/rows'"
ok index sql "CREATE INDEX ${T}_k ON $T USING $METHOD (k)"
ok "rows before" sql "$rows"
before=$out

cat >"$TMP/dump.sql" <<-END
	SET client_min_messages = warning;
	SET default_table_access_method = heap;
	SELECT pg_catalog.set_config('search_path', '', false);
	CREATE TABLE public.$T (id bigint NOT NULL, k integer DEFAULT 7 NOT NULL, note text);
	ALTER TABLE public.$T OWNER TO "$PGUSER";
	COPY public.$T (id, k, note) FROM stdin;
	$(cat "$TMP/rows")
	\\.
	ALTER TABLE ONLY public.$T ADD CONSTRAINT ${T}_pkey PRIMARY KEY (id);
	CREATE INDEX ${T}_k ON public.$T USING $METHOD (k);
END
ok drop sql "DROP TABLE $T"
ok restore client -q -f "$TMP/dump.sql"

is "rows after" "$before" sql "$rows"
is "null stays null" 201 sql "SELECT id FROM $T WHERE note IS NULL"
is escapes $'tab\tline\nslash\\ é' sql "SELECT note FROM $T WHERE k = -3"
is range "11|165" sql "SELECT count(*), sum(id) FROM $T WHERE k BETWEEN 30 AND 60"
is "default kept" 300 sql "INSERT INTO $T (id) VALUES (300)" "SELECT id FROM $T WHERE k = 7"
is update 300 sql "UPDATE $T SET k = 8 WHERE k = 7" "SELECT id FROM $T WHERE k = 8"
is rollback 204 sql BEGIN "DELETE FROM $T" ROLLBACK "SELECT count(*) FROM $T"
is delete 201 sql "DELETE FROM $T WHERE k < 0" "SELECT count(*) FROM $T"
fails "primary key kept" 23505 sql "INSERT INTO $T (id) VALUES (1)"
fails "not null kept" 23502 sql "INSERT INTO $T (id, k) VALUES (301, NULL)"
ok "index kept" sql "DROP INDEX ${T}_k"
ok drop sql "DROP TABLE $T"
finish
