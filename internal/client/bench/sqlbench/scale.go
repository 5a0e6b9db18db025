package sqlbench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/dilidb/dilidb/internal/client/bench/keyset"
)

// Footprint is what a table of two bigints with one dili index costs.
type Footprint struct {
	Keys string
	Rows int
	// Load is a durable COPY into the indexed table.
	Load time.Duration
	// These are bytes a row. Live is the whole Go heap after a collection, of
	// which Heap is the rows and Index the index.
	Live, Heap, Index float64
	// Version is the bytes that an update adds for as long as a snapshot needs the old row.
	Version float64
	// Resident is the process's greatest size under reads and updates, over its live heap.
	Resident float64
	// P99 is that of a prepared lookup of one key; P99Checkpoint, while checkpoints are written.
	P99, P99Checkpoint time.Duration
	// Restart is from the start of the process to its being ready. PostgresIndex
	// is the time that PostgreSQL takes to build the index alone.
	Restart, PostgresIndex time.Duration
}

// Scale measures a Footprint for each of the sets of keys. It needs Linux.
func Scale(ctx context.Context, o Options) (footprints []Footprint, err error) {
	b, err := newBench(ctx, o)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, b.close()) }()
	for _, set := range o.Keys {
		f, err := b.footprint(set)
		if err != nil {
			return footprints, err
		}
		footprints = append(footprints, f)
	}
	return footprints, nil
}

// sizing is the measuring of one Footprint.
type sizing struct {
	*bench
	*data
	dilidb *process
	f      Footprint
}

func (b *bench) footprint(set keyset.Set) (_ Footprint, err error) {
	z := &sizing{bench: b, data: newData(set), f: Footprint{Keys: set.Name, Rows: len(set.Keys)}}
	z.dilidb, err = startDilidb(b.Dilidb, b.scratch, "dili")
	if err != nil {
		return z.f, err
	}
	defer func() { err = errors.Join(err, z.dilidb.close()) }()
	for _, step := range []struct {
		name string
		run  func() error
	}{
		{"load", z.load}, {"lookups", z.latency}, {"steady load", z.steady}, {"versions", z.versions},
		{"restart", z.restart}, {"PostgreSQL's index", z.postgresIndex},
	} {
		b.Progress(fmt.Sprintf("%s (%d %s keys)", step.name, z.f.Rows, set.Name))
		if err := step.run(); err != nil {
			return z.f, fmt.Errorf("%s: %w", step.name, err)
		}
	}
	return z.f, nil
}

func (z *sizing) load() error {
	s := &z.dilidb.server
	if err := s.do(z.ctx, createTable, createIndex(s)); err != nil {
		return err
	}
	start := time.Now()
	if err := z.copy(s, "t", z.csv); err != nil {
		return err
	}
	z.f.Load = time.Since(start)
	rows := float64(z.f.Rows)
	heap, err := z.number("SELECT pg_relation_size('t')")
	if err != nil {
		return err
	}
	index, err := z.number("SELECT pg_relation_size('t_k')")
	if err != nil {
		return err
	}
	if err := s.do(z.ctx, "CHECKPOINT"); err != nil {
		return err
	}
	live, err := z.liveHeap()
	z.f.Live, z.f.Heap, z.f.Index = live/rows, heap/rows, index/rows
	return err
}

func (z *sizing) number(sql string) (float64, error) {
	text, err := z.dilidb.exec(z.ctx, sql)
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(text, 64)
}

func (z *sizing) liveHeap() (float64, error) {
	response, err := http.Get("http://" + z.dilidb.metrics + "/debug/pprof/heap?gc=1&debug=1")
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	profile, err := io.ReadAll(response.Body)
	if err != nil {
		return 0, err
	}
	return figure(profile, "# HeapAlloc =")
}

// during runs work again and again, beside a turn of lookups.
func (z *sizing) during(work func() error) (Sample, error) {
	over := z.until()
	failed := make(chan error, 1)
	go func() {
		for {
			select {
			case <-over:
				failed <- nil
				return
			default:
			}
			if err := work(); err != nil {
				failed <- err
				return
			}
		}
	}()
	sample, err := z.drive(&z.dilidb.server, z.requestsOf(z.lookups()[1]), over)
	return sample, errors.Join(err, <-failed)
}

func (z *sizing) latency() error {
	var quiet, busy []time.Duration
	for range z.Rounds {
		alone, err := z.drive(&z.dilidb.server, z.requestsOf(z.lookups()[1]), z.until())
		if err != nil {
			return err
		}
		beside, err := z.during(func() error { return z.dilidb.do(z.ctx, "CHECKPOINT") })
		if err != nil {
			return err
		}
		quiet = append(quiet, alone.P99)
		busy = append(busy, beside.P99)
	}
	z.f.P99, z.f.P99Checkpoint = quantile(quiet, 0.5), quantile(busy, 0.5)
	return nil
}

// steady compares the process's greatest size in each turn with the live heap at its end.
func (z *sizing) steady() error {
	update := lookup{sql: "UPDATE t SET v = v + 1 WHERE k = ANY ($1)", params: func(r *rand.Rand) [][]byte {
		return [][]byte{bigints(z.randomKeys(r, rangeLength))}
	}}
	c, err := z.newClient(&z.dilidb.server, update, 0)
	if err != nil {
		return err
	}
	defer c.conn.Close(z.ctx)
	var ratios []float64
	for range z.Rounds {
		var greatest float64
		if _, err := z.during(func() error {
			status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", z.dilidb.cmd.Process.Pid))
			if err != nil {
				return err
			}
			kilobytes, err := figure(status, "VmRSS:")
			greatest = max(greatest, kilobytes*1024)
			return errors.Join(err, c.request(nil))
		}); err != nil {
			return err
		}
		live, err := z.liveHeap()
		if err != nil {
			return err
		}
		ratios = append(ratios, greatest/live)
	}
	z.f.Resident = quantile(ratios, 0.5)
	return nil
}

// versions measures what updates add while a snapshot keeps the old rows.
func (z *sizing) versions() error {
	reader, err := z.dilidb.connect(z.ctx)
	if err != nil {
		return err
	}
	defer reader.Close(z.ctx)
	if err := z.dilidb.do(z.ctx, "VACUUM"); err != nil {
		return err
	}
	if err := reader.Exec(z.ctx, "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1").Close(); err != nil {
		return err
	}
	before, err := z.liveHeap()
	if err != nil {
		return err
	}
	updated, err := z.number("WITH u AS (UPDATE t SET v = v + 1 WHERE v % 4 = 0 RETURNING 1) SELECT count(*) FROM u")
	if err != nil {
		return err
	}
	after, err := z.liveHeap()
	z.f.Version = (after - before) / updated
	return err
}

// restart kills the server, so that it has the log of the updates to replay.
func (z *sizing) restart() error {
	want, err := z.dilidb.exec(z.ctx, summary)
	if err != nil {
		return err
	}
	if err := z.dilidb.cmd.Process.Kill(); err != nil {
		return err
	}
	_ = z.dilidb.cmd.Wait() // it reports the kill
	start := time.Now()
	if err := z.dilidb.start(); err != nil {
		return err
	}
	z.f.Restart = time.Since(start)
	got, err := z.dilidb.exec(z.ctx, summary)
	if err == nil && got != want {
		return fmt.Errorf("the table sums to %s, and did to %s", got, want)
	}
	return err
}

func (z *sizing) postgresIndex() error {
	pg := z.postgres
	if err := z.fill(pg, z.data); err != nil {
		return err
	}
	if err := pg.do(z.ctx, "VACUUM ANALYZE t", "CHECKPOINT"); err != nil {
		return err
	}
	start := time.Now()
	err := pg.do(z.ctx, createIndex(pg))
	z.f.PostgresIndex = time.Since(start)
	return errors.Join(err, pg.do(z.ctx, dropTable, "CHECKPOINT"))
}
