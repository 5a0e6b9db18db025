package txn

import (
	"fmt"
	"testing"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/testserver"
)

// fill inserts into t until not even one row fits, which must give the error full.
func fill(t *testing.T, c client, full sqlerr.Code) {
	for _, rows := range []int{3000, 100, 1} {
		var err error
		for err == nil {
			_, err = c.query(fmt.Sprintf("INSERT INTO t (body) SELECT repeat('x', 500) FROM generate_series(1, %d)", rows))
		}
		if codeOf(err) != full {
			t.Fatalf("%d rows: got %v, want %s", rows, err, full)
		}
	}
}

const fillable = "CREATE TABLE t (id serial PRIMARY KEY, n int DEFAULT 0, body text)"

func (m *machine) free() int64 {
	free, err := m.disk.Free(dataDir)
	must(m, err)
	return free
}

func TestFullDiskHasAWayOut(t *testing.T) {
	const capacity = 10 << 20
	for _, wayOut := range []string{"TRUNCATE t", "DELETE FROM t", "DROP TABLE t"} {
		m := newMachine(t, 1)
		m.disk.SetCapacity(capacity)
		m.must(fillable + "; CREATE TABLE other AS SELECT 1")
		m.with(func(c client) {
			_, err := c.query("INSERT INTO t (body) SELECT repeat('x', 500) FROM generate_series(1, 20000)")
			if codeOf(err) != sqlerr.DiskFull || m.free() < capacity*9/10 {
				t.Errorf("a load that is too large gives %v, and leaves %d bytes free", err, m.free())
			}
			// A background checkpoint may end a fill early.
			for err = nil; err == nil; {
				fill(t, c, sqlerr.DiskFull)
				_, err = c.query("CHECKPOINT")
			}
			if codeOf(err) != sqlerr.DiskFull {
				t.Errorf("a checkpoint that does not fit gives %v", err)
			}
		})
		m.crash()
		m.must(wayOut)
		eventually(t, "the space to come back", func() bool { return m.free() > capacity*9/10 })
		m.must("INSERT INTO other VALUES (2)")
		m.crash()
		if len(m.must("TABLE other")) != 2 {
			t.Errorf("after %s, a row is lost", wayOut)
		}
	}
}

func (b binary) testFullMemory(t *testing.T) {
	dir := t.TempDir()
	serve := func() (*testserver.Process, client) {
		p := testserver.Run(t, string(b), "--data", dir, "--max-memory", "64MB")
		return p, connectRemote(t, p.URL())
	}
	p, c := serve()
	mustQuery(t, c, fillable)
	fill(t, c, sqlerr.OutOfMemory)
	// A third of the table dies, spread over all its pages.
	for i := range 33 {
		mustQuery(t, c, fmt.Sprint("UPDATE t SET n = n + 1 WHERE id % 100 = ", i))
	}
	c.Close()
	must(t, p.Cmd.Process.Kill())
	_ = p.Cmd.Wait() // it reports the kill

	_, c = serve()
	defer c.Close()
	size := func() (bytes int) {
		_, err := fmt.Sscan(mustQuery(t, c, "SELECT pg_table_size('t')")[0][0], &bytes)
		must(t, err)
		return bytes
	}
	mustQuery(t, c, "VACUUM FULL t")
	before := size()
	mustQuery(t, c, "DELETE FROM t WHERE id % 25 = 0")
	mustQuery(t, c, "VACUUM FULL t")
	if after := size(); after > before/100*98 {
		t.Errorf("VACUUM FULL leaves %d bytes of %d", after, before)
	}
	fill(t, c, sqlerr.OutOfMemory)
	mustQuery(t, c, "TRUNCATE t")
}

// A checkpoint must not make small commits wait for a large one either.
func TestWritersGoOnDuringLargeCommit(t *testing.T) {
	const large = "CREATE TABLE big AS SELECT repeat('x', 1000) FROM generate_series(1, 2000)"
	whileStalled(t, "bulk", large, func(c client) {
		mustQuery(t, c, "UPDATE t SET v = 0")
		mustQuery(t, c, "CHECKPOINT")
		mustQuery(t, c, "UPDATE t SET v = 1")
	})
}
