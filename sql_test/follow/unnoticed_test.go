package follow

import (
	"strings"
	"testing"
)

// The stream leaves a generated column out of the key, and the rest fits several rows.
func TestGeneratedColumnInTheKey(t *testing.T) {
	t.Parallel()
	for name, key := range map[string]string{"part of it": "tenant, folded", "all of it": "folded"} {
		setup := `CREATE TABLE t (tenant int, email text, credit int, folded text GENERATED ALWAYS AS (lower(email)) STORED, PRIMARY KEY (` + key + `));
			INSERT INTO t VALUES (1, 'Ann', 10), (1, 'Bob', 20), (1, 'Cy', 30); CREATE PUBLICATION p FOR TABLE t`
		const rows = "SELECT tenant, email, credit FROM t"
		t.Run(name, func(t *testing.T) {
			p := newPair(t, setup)
			p.subscribe()
			if _, err := p.source.try("UPDATE t SET credit = 99 WHERE email = 'Cy'"); err != nil {
				t.Skip("since version 18, the source refuses this itself: ", err)
			}
			problem := p.stops("REPLICA IDENTITY FULL")
			p.local.is("SELECT sum(credit) FROM t", "60")
			p.source.run("ALTER TABLE t REPLICA IDENTITY FULL")
			p.remedy(problem)
			p.equalTo(rows, rows)
			p.source.run("DELETE FROM t WHERE email = 'Bob'")
			p.equalTo(rows, rows)
		})
	}
}

func TestPublishedGeneratedColumns(t *testing.T) {
	t.Parallel()
	for name, how := range map[string]string{"option": "WITH (publish_generated_columns = stored)", "list": "(id, twice)"} {
		t.Run(name, func(t *testing.T) {
			p := newPair(t, "SELECT")
			p.needsVersion(18)
			p.source.run(`CREATE TABLE t (id int, twice int GENERATED ALWAYS AS (id * 2) STORED PRIMARY KEY, thrice int GENERATED ALWAYS AS (id * 3) VIRTUAL);
				INSERT INTO t VALUES (1), (2); CREATE PUBLICATION p FOR TABLE t ` + how)
			p.subscribe()
			for _, sql := range []string{"INSERT INTO t VALUES (3); UPDATE t SET id = 5 WHERE id = 1", "ALTER TABLE t ALTER twice SET EXPRESSION AS (id * 20)"} {
				p.source.run(sql)
				p.equalTo("TABLE t", "SELECT id, twice FROM t")
			}
		})
	}
}

func TestUnloggedPartition(t *testing.T) {
	p := newPair(t, `CREATE TABLE t (id int PRIMARY KEY) PARTITION BY RANGE (id);
		CREATE UNLOGGED TABLE low PARTITION OF t FOR VALUES FROM (0) TO (100); INSERT INTO t VALUES (1);
		CREATE PUBLICATION p FOR TABLE t WITH (publish_via_partition_root); CREATE PUBLICATION leaves FOR TABLE t`)
	if said := notices(t, p.localURL, strings.Replace(p.creation(""), "PUBLICATION p", "PUBLICATION leaves", 1)); !strings.Contains(said, "public.low") {
		t.Errorf("no notice of the partition in %q", said)
	}
	p.stops("public.low, which is unlogged")
	p.source.run("ALTER TABLE low SET LOGGED")
	p.local.run("ALTER SUBSCRIPTION s SET PUBLICATION p")
	p.equal("t")
	p.source.run("ALTER TABLE low SET UNLOGGED; INSERT INTO t VALUES (2)")
	p.stops("public.low, which is unlogged")
	p.source.run("ALTER TABLE low SET LOGGED")
	p.local.run("ALTER SUBSCRIPTION s ENABLE")
	p.equal("t")
}

// The text of a value depends on every type within it.
func TestChangesWithinTypes(t *testing.T) {
	p := newPair(t, `CREATE TYPE mood AS ENUM ('sad', 'fine'); CREATE TYPE moods AS RANGE (subtype = mood);
		CREATE TABLE unpublished (a int, b int); CREATE TYPE pair AS (a int, m moods, u unpublished); CREATE DOMAIN pairs AS pair[];
		CREATE TABLE t (id int PRIMARY KEY, v pairs); INSERT INTO t VALUES (1, ARRAY[(1, '[sad,fine]', (2, 3))::pair]);
		CREATE PUBLICATION p FOR TABLE t`)
	p.local.run("CREATE TABLE t (id int PRIMARY KEY, v text)")
	p.subscribe()
	for _, sql := range []string{"ALTER TYPE pair ADD ATTRIBUTE z int", "ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'", "ALTER TABLE unpublished DROP a"} {
		p.source.run(sql)
		p.catchUp()
		p.local.is("TABLE t", p.source.run("TABLE t"))
	}
}

// Each of these is over before the follower can look at the catalog.
func TestChangesThatAreUndone(t *testing.T) {
	t.Parallel()
	for name, sql := range map[string]string{
		"unlogged":     "ALTER TABLE t SET UNLOGGED; INSERT INTO t VALUES (2); ALTER TABLE t SET LOGGED",
		"other schema": "ALTER TABLE t SET SCHEMA away; INSERT INTO away.t VALUES (2); ALTER TABLE away.t SET SCHEMA public",
		"partition":    "CREATE TABLE brief PARTITION OF root FOR VALUES IN (2); INSERT INTO root VALUES (2); DROP TABLE brief",
	} {
		t.Run(name, func(t *testing.T) {
			p := newPair(t, `CREATE SCHEMA away; CREATE TABLE t (id int PRIMARY KEY);
				CREATE TABLE root (id int PRIMARY KEY) PARTITION BY LIST (id); CREATE TABLE one PARTITION OF root FOR VALUES IN (1);
				CREATE PUBLICATION p FOR TABLES IN SCHEMA public WITH (publish_via_partition_root)`)
			p.subscribe()
			p.source.run(sql + "; INSERT INTO root VALUES (1)")
			p.equal("t", "root")
		})
	}
}

func TestTruncateCausesNoCopy(t *testing.T) {
	p := newPair(t, "CREATE TABLE t (id int PRIMARY KEY); CREATE PUBLICATION p FOR ALL TABLES")
	p.subscribe()
	const sender = "SELECT active_pid FROM pg_replication_slots WHERE slot_name = current_database()"
	before := p.source.run(sender)
	for range 2 {
		p.source.run("TRUNCATE t; INSERT INTO t VALUES (1)")
		p.catchUp()
	}
	p.source.is(sender, before)
}

// With these settings the source would end every copy, and the stream.
func TestTimeoutsOfTheSource(t *testing.T) {
	t.Parallel()
	for setting, version := range map[string]int{"wal_sender_timeout = 1": 15, "transaction_timeout = 100": 17} {
		t.Run(setting, func(t *testing.T) {
			p := newPair(t, twoTables)
			p.needsVersion(version)
			p.source.run("ALTER DATABASE " + p.database + " SET " + setting)
			p.local.run(strings.Replace(p.creation(""), "WITH (", "WITH (enabled = false, ", 1))
			p.source.run("BEGIN; INSERT INTO other VALUES (1)") // the copy waits for this
			p.local.run("ALTER SUBSCRIPTION s ENABLE")
			p.awaitState("copying")
			watcher := connect(t, p.conninfo()+" options=-c"+strings.Fields(setting)[0]+"=0")
			watcher.becomes("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'walsender' AND backend_start < now() - interval '0.3 s'", "1")
			p.source.run("COMMIT")
			p.equal("t", "other")
			watcher.becomes("SELECT count(*) FROM pg_stat_activity a JOIN pg_replication_slots ON active_pid = pid WHERE slot_name = current_database() AND backend_start < now() - interval '0.3 s'", "1")
		})
	}
}
