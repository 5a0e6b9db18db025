package txn

import (
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/vfs"
	"github.com/dilidb/dilidb/internal/testing/crashfs"
)

// slowDisk counts the syncs of the files with a word in their names, and holds
// them up while its gate is locked.
type slowDisk struct {
	vfs.FS
	word  string
	gate  sync.RWMutex
	syncs atomic.Int64
}

type slowFile struct {
	vfs.File
	disk *slowDisk
}

func (d *slowDisk) Create(path string) (vfs.File, error)    { return d.wrap(d.FS.Create, path) }
func (d *slowDisk) OpenWrite(path string) (vfs.File, error) { return d.wrap(d.FS.OpenWrite, path) }

func (d *slowDisk) wrap(open func(string) (vfs.File, error), path string) (vfs.File, error) {
	f, err := open(path)
	if err == nil && strings.Contains(path, d.word) {
		f = slowFile{f, d}
	}
	return f, err
}

func (f slowFile) Sync() error {
	f.disk.syncs.Add(1)
	f.disk.gate.RLock()
	defer f.disk.gate.RUnlock()
	return f.File.Sync()
}

// whileStalled runs meanwhile, as a statement is stuck in the sync of a file.
func whileStalled(t *testing.T, word, statement string, meanwhile func(client)) {
	disk := &slowDisk{FS: crashfs.New(1), word: word}
	db, err := engine.Open(engine.Config{Dir: dataDir, FS: disk})
	must(t, err)
	defer db.Close()
	c, stalled := connectDirect(t, db), connectDirect(t, db)
	defer c.Close()
	defer stalled.Close()
	mustQuery(t, c, scriptSetup)

	var wg sync.WaitGroup
	var ended atomic.Bool
	defer wg.Wait()
	disk.gate.Lock()
	defer disk.gate.Unlock()
	before := disk.syncs.Load()
	wg.Go(func() {
		if _, err := stalled.query(statement); err != nil {
			t.Error(err)
		}
		ended.Store(true)
	})
	eventually(t, "a sync", func() bool { return disk.syncs.Load() > before })
	meanwhile(c)
	if ended.Load() {
		t.Errorf("%s did not wait for its sync", statement)
	}
}

func TestCommitIsUnseenUntilSynced(t *testing.T) {
	whileStalled(t, "log", "DELETE FROM t WHERE id = 1", func(c client) {
		if len(mustQuery(t, c, "TABLE t")) != 2 {
			t.Error("the commit is visible")
		}
		// This one does not wait for the disk.
		mustQuery(t, c, "SET synchronous_commit = off; INSERT INTO t VALUES (3, 30)")
	})
}

func TestWritersGoOnDuringCheckpoint(t *testing.T) {
	whileStalled(t, "checkpoint", "CHECKPOINT", func(c client) {
		mustQuery(t, c, "UPDATE t SET v = 0; COMMIT; CREATE INDEX ON t (v); COMMIT; DROP TABLE t")
		mustQuery(t, c, "VACUUM")
	})
}

func TestATimeoutDoesNotWaitForManyWritesToBeUndone(t *testing.T) {
	db, err := engine.Open(engine.Config{})
	must(t, err)
	defer db.Close()
	writer, other := connectDirect(t, db), connectDirect(t, db)
	defer writer.Close()
	defer other.Close()
	mustQuery(t, writer, "CREATE TABLE t (k int PRIMARY KEY)")
	mustQuery(t, writer, "BEGIN; INSERT INTO t SELECT generate_series(1, 20000)")

	writer.Fail(writer.Query("SET statement_timeout = 1; SELECT pg_sleep(600)"))
	if status := writer.Ready(func(_, _ string) {}); status != 'E' {
		t.Errorf("the status is %c", status)
	}
	if _, err := other.query("BEGIN; LOCK t NOWAIT"); !sqlerr.Is(err, sqlerr.LockNotAvailable) {
		t.Errorf("before the writes are undone, a lock gives %v", err)
	}
	writer.Settle()
	mustQuery(t, other, "ROLLBACK")
	mustQuery(t, other, "BEGIN; LOCK t NOWAIT; INSERT INTO t VALUES (1); COMMIT")
}
