package follow

import (
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

const ownSlots = "SELECT count(*) FROM pg_replication_slots WHERE database = current_database()"

func TestLifeOfASubscription(t *testing.T) {
	p := newPair(t, twoTables)
	p.subscribe()
	p.local.is("SELECT subname, subenabled, subslotname, subpublications FROM pg_subscription", "s|t|"+p.database+"|{p}")
	p.local.is("SELECT srrelid::regclass::text, srsubstate FROM pg_subscription_rel ORDER BY 1", "other|r\nt|r")
	p.local.becomes("SELECT lag_seconds, pid > 0, received_lsn <> '', latest_end_time <= now(), last_error FROM pg_stat_subscription", "0|t|t|t|NULL")
	for _, sql := range []string{"INSERT INTO t VALUES (50)", "UPDATE t SET n = 0", "DELETE FROM t", "COPY t FROM STDIN", "SELECT * FROM t FOR UPDATE",
		"WITH d AS (DELETE FROM t RETURNING id) SELECT * FROM d", "TRUNCATE t", "DROP TABLE t", "ALTER TABLE t DROP n", "ALTER TABLE t RENAME TO u"} {
		p.local.fails(sql, "55000", `subscription "s" follows`)
	}
	p.local.fails(p.creation(""), "42710", `subscription "s" already exists`)
	p.local.fails(strings.Replace(p.creation(""), " s ", " again ", 1), "55006", `followed by subscription "s"`)
	p.local.run("CREATE INDEX ON t USING dili (n); REINDEX TABLE t")

	p.local.run("BEGIN; ALTER SUBSCRIPTION s DISABLE; ROLLBACK")
	p.source.run("INSERT INTO other VALUES (1)")
	p.equal("other")

	p.local.run("ALTER SUBSCRIPTION s DISABLE")
	p.source.run("INSERT INTO other VALUES (2)")
	p.source.becomes(ownSlots+" AND active", "0")
	p.local.is("SELECT state, pid, lag_seconds > 0, (SELECT count(*) FROM other) FROM pg_stat_subscription", "disabled|NULL|t|1")
	p.local.fails("DELETE FROM t", "55000", "Write to the source")
	p.local.run("ALTER SUBSCRIPTION s ENABLE")
	p.equal("other")

	p.local.fails("SELECT 1; DROP SUBSCRIPTION s", "25001", "")
	p.local.run("DROP SUBSCRIPTION s")
	p.source.becomes(ownSlots, "0")
	p.local.is("INSERT INTO other VALUES (3); SELECT count(*), (SELECT count(*) FROM pg_stat_subscription) FROM other", "3|0")
	p.local.fails("DROP SUBSCRIPTION s", "42704", "")
	p.local.run("DROP SUBSCRIPTION IF EXISTS s")

	p.local.run("TRUNCATE t, other")
	p.subscribe()
	p.equal("t", "other")
}

// closedPort returns a port of loopback on which connections are closed at once.
func closedPort(t *testing.T) int {
	return listen(t, func(conn net.Conn) { conn.Close() })
}

func TestUnreachableSource(t *testing.T) {
	p := newPair(t, twoTables)
	nowhere := fmt.Sprint("port=", closedPort(t))
	p.local.fails(p.creation(nowhere), "08006", "the connection to the source failed")
	p.local.is("SELECT count(*) FROM pg_subscription", "0")

	p.local.fails(p.creation("sslmode=require"), "08006", "TLS")

	silent := listen(t, func(conn net.Conn) { <-t.Context().Done(); conn.Close() })
	p.local.run("SET statement_timeout = 50")
	p.local.fails(p.creation(fmt.Sprint("port=", silent)), "57014", "")
	p.local.run("RESET statement_timeout")

	p.subscribe()
	p.local.run("ALTER SUBSCRIPTION s CONNECTION '" + p.conninfo() + " " + nowhere + "'")
	p.awaitState("retrying")
	p.local.fails("DROP SUBSCRIPTION s", "08006", "slot_name = NONE")
	p.local.fails("ALTER SUBSCRIPTION s SET (slot_name = NONE)", "55000", "")
	p.local.run("ALTER SUBSCRIPTION s DISABLE; ALTER SUBSCRIPTION s SET (slot_name = NONE); DROP SUBSCRIPTION s; TRUNCATE t")

	p.local.fails(p.creation(""), "42710", "create_slot = false")
	p.local.run(strings.Replace(p.creation(""), "WITH (", "WITH (create_slot = false, ", 1))
	p.equal("t")
}

func TestSubscribingOffline(t *testing.T) {
	p := newPair(t, twoTables)
	p.local.run(strings.Replace(p.creation(""), "WITH (", "WITH (connect = false, ", 1))
	p.source.is(ownSlots, "0")
	p.local.run("ALTER SUBSCRIPTION s ENABLE")
	p.remedy(p.stops("does not exist"))
	p.equal("t")
}

func TestBadPublications(t *testing.T) {
	p := newPair(t, twoTables+`; CREATE PUBLICATION inserts FOR TABLE t WITH (publish = 'insert'); CREATE PUBLICATION ids FOR TABLE t (id);
		CREATE SCHEMA s; CREATE TABLE s.t (); CREATE PUBLICATION twin FOR TABLES IN SCHEMA s`)
	for publication, want := range map[string][2]string{
		"nope": {"42704", `"nope"`}, "inserts": {"0A000", "drift"}, "p, ids": {"0A000", "column lists"}, "p, twin": {"42P07", "s.t"},
	} {
		p.local.fails(strings.Replace(p.creation(""), "PUBLICATION p", "PUBLICATION "+publication, 1), want[0], want[1])
	}
	p.local.fails("SELECT * FROM t", "42P01", "")
}

// A subscription writes rows without the checks and actions of foreign keys.
func TestNoForeignKeysOnFollowedTables(t *testing.T) {
	p := newPair(t, twoTables)
	p.local.run("CREATE TABLE other (id int PRIMARY KEY); CREATE TABLE mine (id int PRIMARY KEY REFERENCES other)")
	p.local.fails(p.creation(""), "55000", "foreign key")
	p.local.run("ALTER TABLE mine DROP CONSTRAINT mine_id_fkey")
	p.subscribe()
	p.local.run("ALTER SUBSCRIPTION s DISABLE")
	p.local.fails("ALTER TABLE mine ADD FOREIGN KEY (id) REFERENCES other", "55000", "")
	p.local.fails("ALTER TABLE other ADD FOREIGN KEY (id) REFERENCES mine", "55000", "")
}

func TestBadStatements(t *testing.T) {
	t.Parallel()
	local := connect(t, testserver.Start(t, server.Config{}).URL())
	const create = "CREATE SUBSCRIPTION s CONNECTION 'host=127.0.0.1 user=u' PUBLICATION p WITH (connect = false"
	for option, code := range map[string]string{
		"enabled": "42601", "create_slot": "42601", "connect = off": "42601", "nonsense": "42601", "enabled = maybe": "42601", "slot_name = 'A b'": "42602",
		"binary": "0A000", "streaming = parallel": "0A000", "two_phase": "0A000", "synchronous_commit = local": "0A000", "disable_on_error": "0A000",
	} {
		local.fails(create+", "+option+")", code, "")
	}
	local.run(create + ", binary = false, copy_data = false, synchronous_commit = off)")
	for sql, code := range map[string]string{
		"SKIP (lsn = '0/1')": "0A000", "RENAME TO t": "0A000", "SET (enabled)": "42601", "ADD PUBLICATION p": "42710", "DROP PUBLICATION p": "42P17",
		"DROP PUBLICATION q": "42P17", "REFRESH PUBLICATION WITH (copy_data = false)": "0A000", "CONNECTION 'user=u'": "42601",
	} {
		local.fails("ALTER SUBSCRIPTION s "+sql, code, "")
	}
	local.fails("ALTER SUBSCRIPTION t ENABLE", "42704", "")
	local.fails("BEGIN READ ONLY; ALTER SUBSCRIPTION s DISABLE", "25006", "")
}

func TestOnlyTheSuperuser(t *testing.T) {
	t.Parallel()
	url := testserver.Start(t, server.Config{}).URL()
	const create = "CREATE SUBSCRIPTION s CONNECTION 'host=127.0.0.1 user=u' PUBLICATION p WITH (connect = false)"
	admin := connect(t, url)
	admin.run(create + "; CREATE ROLE app LOGIN PASSWORD 'app'; GRANT pg_read_all_data, pg_write_all_data TO app")
	app := connect(t, strings.Replace(url, "postgres@", "app:app@", 1))
	for _, sql := range []string{create, "ALTER SUBSCRIPTION s ENABLE", "DROP SUBSCRIPTION s"} {
		app.fails(sql, "42501", "")
	}
	app.is("SELECT subname, subconninfo FROM pg_subscription", "s|NULL")
	admin.is("SELECT subname, subconninfo FROM pg_subscription", "s|host=127.0.0.1 user=u")
}
