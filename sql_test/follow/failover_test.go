package follow

import (
	"os"
	"path/filepath"
	"testing"
)

// The source is replaced by a copy of its files, which has the slot. Its log then grows
// past the follower's position, so that the position alone gives nothing away.
func TestSourceThatIsReplaced(t *testing.T) {
	long(t)
	t.Parallel()
	for name, c := range map[string]struct {
		promoted bool
		// lost is committed on the old source alone, and gained on the new one.
		lost, gained string
	}{
		"promoted with everything": {true, "", "INSERT INTO other VALUES (2)"},
		"promoted too early":       {true, "INSERT INTO other VALUES (1)", "INSERT INTO other VALUES (2)"},
		"restored without a row":   {false, "INSERT INTO other VALUES (1)", "SELECT"},
		"restored with a new row":  {false, "SELECT", "INSERT INTO other VALUES (2)"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, pg := newOwnSource(t, twoTables+"; CREATE TABLE filler (n int)")
			p.startLocal()
			p.subscribe()
			p.source.run("UPDATE t SET n = 0 WHERE id = 1")
			p.catchUp()
			p.local.run("ALTER SUBSCRIPTION s DISABLE")
			restart := func(meanwhile func()) {
				must(t, pg.Stop())
				meanwhile()
				must(t, pg.Start())
				p.source = connect(t, pg.URL())
			}
			data, saved := pg.DataDir(), pg.DataDir()+".saved"
			restart(func() {
				if out, err := command(nil, "cp", "-a", data, saved); err != nil {
					t.Fatal(err, out)
				}
			})
			if c.lost != "" {
				p.local.run("ALTER SUBSCRIPTION s ENABLE")
				p.source.run("INSERT INTO filler SELECT generate_series(1, 5000); " + c.lost)
				p.catchUp()
				p.local.run("ALTER SUBSCRIPTION s DISABLE")
			}

			restart(func() {
				must(t, os.RemoveAll(data))
				must(t, os.Rename(saved, data))
				if c.promoted {
					writeFile(t, filepath.Join(data, "standby.signal"), "", 0o644)
				}
			})
			if c.promoted {
				p.source.is("SELECT pg_promote()", "t")
			}
			p.source.run(c.gained)
			p.source.run("INSERT INTO filler SELECT generate_series(1, 50000)")
			p.local.run("ALTER SUBSCRIPTION s ENABLE")
			if c.lost != "" {
				p.stops("failover")
				p.local.run("ALTER SUBSCRIPTION s ENABLE")
				p.remedy(p.stops("failover"))
			}
			p.equal("t", "other")
		})
	}
}

// Each statement on the source returns only when the follower, its one standby, lets it.
func TestFollowerAsSynchronousStandby(t *testing.T) {
	slow(t)
	t.Parallel()
	p, _ := newOwnSource(t, twoTables)
	p.mirror = true
	p.startLocal()
	p.subscribe()
	p.source.run("ALTER SYSTEM SET synchronous_standby_names = '*'")
	p.source.run("SELECT pg_reload_conf()")
	p.source.becomes("SELECT sync_state FROM pg_stat_replication", "sync")
	for _, sql := range []string{
		"INSERT INTO other VALUES (1)",
		"CREATE TABLE unpublished ()",
		// The connection breaks before the commit is confirmed.
		"INSERT INTO other VALUES (2); SELECT pg_terminate_backend(pid) FROM pg_stat_replication",
		// The copy that this calls for starts by waiting for the commit.
		"ALTER TABLE t ADD extra int DEFAULT 1; UPDATE t SET extra = id",
	} {
		p.source.run(sql)
	}
	p.equal("t", "other")

	// A reader here keeps the follower from applying a TRUNCATE.
	p.local.run("BEGIN; SELECT count(*) FROM other")
	p.source.run("TRUNCATE other")
	p.local.run("COMMIT")
	p.equal("other")
}
