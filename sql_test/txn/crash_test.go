package txn

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/crashfs"
)

// A seed fixes the writers' statements, the call that fails and what the disk
// keeps. How the writers interleave is left to the scheduler.
var (
	firstSeed = flag.Uint64("seed", 1, "the first seed of the crash tests")
	crashes   = flag.Int("crashes", 2000, "the least number of crashes in TestCrashes")
)

const dataDir = "/data"

// machine is an engine on a simulated disk.
type machine struct {
	testing.TB
	random *rand.Rand
	disk   *crashfs.FS
	db     *engine.DB
	// struck is the file of the call that met the fault, once one has.
	struck atomic.Pointer[string]
}

func newMachine(t testing.TB, seed uint64) *machine {
	m := &machine{TB: t, random: rand.New(rand.NewPCG(seed, 1<<32)), disk: crashfs.New(seed)}
	must(t, m.open())
	t.Cleanup(func() {
		if m.db != nil {
			m.db.Close()
		}
	})
	return m
}

func (m *machine) open() (err error) {
	m.db, err = engine.Open(engine.Config{Dir: dataDir, FS: m.disk, CheckpointBytes: 16 << 10})
	return err
}

func (m *machine) connect() client { return connectDirect(m, m.db) }

func (m *machine) with(use func(client)) {
	c := m.connect()
	defer c.Close()
	use(c)
}

func (m *machine) must(sql string) (rows [][]string) {
	m.with(func(c client) { rows = mustQuery(m, c, sql) })
	return rows
}

// arm makes one of the next calls fail. Each call yields, as a real one would.
func (m *machine) arm(within int, fault error) {
	left := m.random.IntN(within)
	m.struck.Store(nil)
	m.disk.Inject(func(_ crashfs.Op, path string) error {
		runtime.Gosched()
		if left--; left != -1 {
			return nil
		}
		m.struck.Store(&path)
		return fault
	})
}

// stop ends the engine, leaving it the disk as it was.
func (m *machine) stop(survivor *crashfs.FS) {
	if m.db != nil {
		m.db.Close() // which fails, on a disk that has crashed
	}
	m.db, m.disk = nil, survivor
}

func (m *machine) crash() {
	m.stop(m.disk.Crash())
	must(m, m.open())
}

func isDiskError(err error) bool {
	return codeOf(err) == sqlerr.IOError || codeOf(err) == sqlerr.DiskFull
}

// work runs the writers beside checkpoints and vacuum.
func (m *machine) work(l *workload) {
	var upkeep sync.WaitGroup
	var done atomic.Bool
	rounds, start := m.random.IntN(4), l.commits.Load()
	wait := l.run(m.connect, 6, isDiskError)
	upkeep.Go(func() {
		m.with(func(c client) {
			for i := range int64(rounds) {
				for l.commits.Load() < start+3*i && !done.Load() {
					runtime.Gosched()
				}
				for _, sql := range []string{"CHECKPOINT", "VACUUM"} {
					if _, err := c.query(sql); err != nil && !isDiskError(err) {
						m.Errorf("%s: %v", sql, err)
					}
				}
			}
		})
	})
	wait()
	done.Store(true)
	upkeep.Wait()
	m.with(l.verifyVisible)
}

func (m *machine) newWorkload(seed uint64) (l *workload) {
	m.with(func(c client) { l = newWorkload(m, c, seed) })
	return l
}

// TestCrashes takes each database through a run of crashes, so that what one
// recovery leaves is what the next starts from.
func TestCrashes(t *testing.T) {
	t.Parallel()
	want, total, during := *crashes, 0, map[string]int{}
	if testing.Short() {
		want /= 10
	}
	for seed := *firstSeed; total < want && !t.Failed(); seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			m := newMachine(t, seed)
			l := m.newWorkload(seed)
			for range 20 {
				m.arm(50, crashfs.ErrCrashed)
				m.work(l)
				switch path := m.struck.Load(); {
				case path == nil:
					during["rest"]++
				case strings.Contains(*path, "checkpoint") || strings.HasSuffix(*path, ".tmp") || *path == dataDir:
					during["checkpoint"]++
				default:
					during["log"]++
				}
				n := m.recoverUnsteadily()
				during["recovery"] += n
				total += 1 + n
				m.with(l.verifyRecovered)
			}
		})
	}
	t.Logf("%d crashes: %v", total, during)
	for _, phase := range []string{"log", "checkpoint", "recovery"} {
		if during[phase] < want/20 && !t.Failed() {
			t.Errorf("only %d crashes were during %s", during[phase], phase)
		}
	}
}

// recoverUnsteadily ends the engine and starts it, and returns how many starts crashed.
func (m *machine) recoverUnsteadily() (crashes int) {
	for ; ; crashes++ {
		if m.random.IntN(4) == 0 {
			m.stop(m.disk.Kill())
		} else {
			m.stop(m.disk.Crash())
		}
		_, err := engine.Check(m.disk, dataDir)
		must(m, err)
		m.arm(60, crashfs.ErrCrashed)
		err = m.open()
		m.disk.Inject(nil)
		if !m.disk.Crashed() {
			must(m, err)
			return crashes
		}
	}
}

// TestFailedCalls fails one call, of any kind, and lets the server go on.
func TestFailedCalls(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+4; seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			m := newMachine(t, seed)
			l := m.newWorkload(seed)
			for i := range 20 {
				m.arm(50, []error{syscall.ENOSPC, syscall.EIO}[i%2])
				m.work(l)
				if i%4 < 2 {
					m.db.Close() // it fails if the log has
					m.db = nil
				}
				m.recoverUnsteadily()
				m.with(l.verifyRecovered)
			}
		})
	}
}

func TestWritesFailAndReadsGoOn(t *testing.T) {
	for _, fault := range []struct {
		op    crashfs.Op
		cause error
		code  sqlerr.Code
	}{{crashfs.Write, syscall.ENOSPC, sqlerr.DiskFull}, {crashfs.Sync, syscall.EIO, sqlerr.IOError}} {
		t.Run(string(fault.op), func(t *testing.T) {
			m := newMachine(t, 1)
			m.must("CREATE TABLE t (id serial PRIMARY KEY); INSERT INTO t DEFAULT VALUES")
			refused := func(c client, sql string) {
				if _, err := c.query(sql); codeOf(err) != fault.code || !strings.Contains(sqlerr.From(err).Hint, "restart") {
					t.Errorf("%s: got %v, want %s", sql, err, fault.code)
				}
			}
			m.with(func(early client) {
				mustQuery(t, early, "BEGIN; DELETE FROM t")
				m.disk.Inject(func(op crashfs.Op, _ string) error {
					if op == fault.op {
						return fault.cause
					}
					return nil
				})
				m.with(func(c client) {
					refused(c, "INSERT INTO t VALUES (50)")
					m.disk.Inject(nil) // a sync that works now says nothing of the one that failed
					for _, sql := range []string{"INSERT INTO t VALUES (51)", "CREATE TABLE u ()", "SELECT nextval('t_id_seq')", "CHECKPOINT"} {
						refused(c, sql)
					}
				})
				refused(early, "COMMIT")
			})
			if got := fmt.Sprint(m.must("SELECT * FROM t")); got != "[[1]]" {
				t.Errorf("after the failure: %s", got)
			}
			m.crash()
			if got := fmt.Sprint(m.must("INSERT INTO t DEFAULT VALUES; SELECT * FROM t WHERE id <> 50 ORDER BY id")); got != "[[1] [2]]" {
				t.Errorf("after the restart: %s", got)
			}
		})
	}
}

func TestFailedCheckpointStopsNoWriter(t *testing.T) {
	m := newMachine(t, 1)
	m.must("CREATE TABLE t AS SELECT 1")
	m.disk.Inject(func(op crashfs.Op, path string) error {
		if op == crashfs.Write && strings.Contains(path, "checkpoint") {
			return syscall.ENOSPC
		}
		return nil
	})
	m.with(func(c client) {
		if _, err := c.query("CHECKPOINT"); codeOf(err) != sqlerr.DiskFull {
			t.Errorf("got %v", err)
		}
	})
	m.must("INSERT INTO t VALUES (2)")
	m.crash()
	if len(m.must("TABLE t")) != 2 {
		t.Error("a row is lost")
	}
}

func TestBackgroundCheckpointsBoundTheLog(t *testing.T) {
	m := newMachine(t, 1)
	m.must("CREATE TABLE t AS SELECT 0 AS n, repeat('x', 1000) AS filler")
	m.must(strings.Repeat("UPDATE t SET n = n + 1; COMMIT; ", 200))
	eventually(t, "the first segment to go", func() bool {
		names, err := m.disk.List(dataDir)
		must(t, err)
		return !strings.Contains(fmt.Sprint(names), "log-00000001")
	})
	m.crash()
	if m.must("SELECT n FROM t")[0][0] != "200" {
		t.Error("updates are lost")
	}
}

func TestSequencesSurvive(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT nextval('s')":                                                                                      "2",
		"SELECT setval('s', 50); SELECT setval('s', 7)":                                                            "8",
		"SELECT nextval('s'), nextval('s'); COMMIT; ALTER SEQUENCE s RESTART":                                      "1",
		"BEGIN; SAVEPOINT p; SELECT nextval('s'); ROLLBACK TO p; COMMIT":                                           "2",
		"BEGIN; SAVEPOINT p; ALTER SEQUENCE s RENAME TO r; SELECT nextval('r'); ROLLBACK TO p; COMMIT":             "2",
		"BEGIN; SELECT nextval('s'); SAVEPOINT p; ALTER SEQUENCE s RESTART 9; ROLLBACK TO p; COMMIT":               "2",
		"SELECT nextval('s'); DROP SEQUENCE s; CREATE SEQUENCE s START 5; COMMIT; CHECKPOINT; SELECT nextval('s')": "6",
	} {
		m := newMachine(t, 1)
		m.must("CREATE SEQUENCE s")
		m.must(sql)
		m.crash()
		if m.must("SELECT nextval('s')")[0][0] != want {
			t.Errorf("after %s, the next value is not %s", sql, want)
		}
	}
}

// A counter that outlived its sequence would pass to the next with that OID.
func TestDroppedSequenceLeavesNoCounter(t *testing.T) {
	m := newMachine(t, 1)
	m.must("CREATE SEQUENCE s")
	m.with(func(c client) {
		mustQuery(t, c, "BEGIN; SAVEPOINT p; SELECT nextval('s'); ROLLBACK TO p")
		m.must("DROP SEQUENCE s")
		mustQuery(t, c, "COMMIT")
	})
	m.crash()
	if m.must("CREATE SEQUENCE s; SELECT nextval('s')")[0][0] != "1" {
		t.Error("a new sequence does not start at 1")
	}
}
