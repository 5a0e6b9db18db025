// Package sqlbench measures dilidb beside PostgreSQL, through the wire.
//
// It starts three servers on loopback, all durable: PostgreSQL, dilidb with dili
// indexes, and dilidb with B-trees. They take turns at each workload, so that a
// change in the machine's speed falls on all alike. Their answers must be equal.
package sqlbench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/dilidb/dilidb/internal/client/bench/keyset"
)

// Options say what to measure.
type Options struct {
	// Dilidb is the server's binary. If it is empty, one is built.
	Dilidb string
	// Keys are the keys of the tables, one set after another.
	Keys []keyset.Set
	// Rows is the size of the tables that pgbench and sysbench make.
	Rows            int
	Clients, Rounds int
	// Duration is that of one server's turn.
	Duration time.Duration
	// Only chooses workloads by name.
	Only *regexp.Regexp
	// Progress is told of each step.
	Progress func(step string)
}

// Result is one workload's medians.
type Result struct {
	Workload, Keys        string
	Postgres, Dili, BTree Sample
}

// Sample is what a server did in a turn.
type Sample struct {
	// Rate is queries, transactions or, for a load, rows a second.
	Rate float64
	// P99 is that of a round trip, or of a transaction.
	P99 time.Duration
}

// workload is something to time. Its answer must be the same on every server.
type workload struct {
	name   string
	run    func(*server) (Sample, error)
	answer func(*server) (string, error)
}

// suite is workloads that share their tables.
type suite struct {
	keys      string
	setUp     func(*server) error
	workloads []workload
	tables    string // to drop afterwards
}

type bench struct {
	Options
	ctx     context.Context
	scratch string
	servers []*server
}

func newBench(ctx context.Context, o Options) (b *bench, err error) {
	b = &bench{Options: o, ctx: ctx}
	if b.scratch, err = os.MkdirTemp("", "dilibench"); err != nil {
		return nil, err
	}
	if b.Dilidb, err = findDilidb(ctx, o.Dilidb, b.scratch); err != nil {
		return nil, errors.Join(err, b.close())
	}
	pg, err := startPostgres()
	if err != nil {
		return nil, errors.Join(err, b.close())
	}
	b.servers = append(b.servers, pg)
	return b, nil
}

func (b *bench) close() (err error) {
	for _, s := range b.servers {
		err = errors.Join(err, s.close())
	}
	return errors.Join(err, os.RemoveAll(b.scratch))
}

// Run measures the workloads.
func Run(ctx context.Context, o Options) (results []Result, err error) {
	b, err := newBench(ctx, o)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, b.close()) }()
	for _, method := range []string{"dili", "btree"} {
		p, err := startDilidb(b.Dilidb, b.scratch, method)
		if err != nil {
			return nil, err
		}
		b.servers = append(b.servers, &p.server)
	}
	suites := []suite{b.pgbenchSuite(), b.sysbenchSuite()}
	suites = append(suites, b.rangeSuites()...)
	for _, set := range o.Keys {
		data := newData(set)
		suites = append(suites, b.lookupSuite(data), b.loadSuite(data))
	}
	for _, s := range suites {
		more, err := b.runSuite(s)
		results = append(results, more...)
		if err != nil {
			return results, err
		}
	}
	return results, nil
}

func (b *bench) runSuite(s suite) (results []Result, err error) {
	chosen := slices.DeleteFunc(s.workloads, func(w workload) bool { return !b.Only.MatchString(w.name) })
	if len(chosen) == 0 {
		return nil, nil
	}
	for _, server := range b.servers {
		b.Progress(fmt.Sprintf("loading %s (%s)", server.name, s.keys))
		if err := s.setUp(server); err != nil {
			return nil, err
		}
		if err := server.do(b.ctx, "VACUUM ANALYZE", "CHECKPOINT"); err != nil {
			return nil, err
		}
	}
	for _, w := range chosen {
		b.Progress(fmt.Sprintf("%s (%s)", w.name, s.keys))
		medians, err := b.measure(w)
		if err != nil {
			return results, fmt.Errorf("%s: %w", w.name, err)
		}
		results = append(results, Result{w.name, s.keys, medians[0], medians[1], medians[2]})
	}
	for _, server := range b.servers {
		err = errors.Join(err, server.do(b.ctx, "DROP TABLE IF EXISTS "+s.tables))
	}
	return results, err
}

// measure returns each server's medians.
func (b *bench) measure(w workload) ([]Sample, error) {
	rates, tails := make([][]float64, len(b.servers)), make([][]time.Duration, len(b.servers))
	for round := range b.Rounds {
		for turn := range b.servers {
			i := (round + turn) % len(b.servers)
			sample, err := w.run(b.servers[i])
			if err != nil {
				return nil, fmt.Errorf("%s: %w", b.servers[i].name, err)
			}
			rates[i], tails[i] = append(rates[i], sample.Rate), append(tails[i], sample.P99)
		}
	}
	var medians []Sample
	for i := range b.servers {
		medians = append(medians, Sample{quantile(rates[i], 0.5), quantile(tails[i], 0.5)})
	}
	return medians, b.compareAnswers(w)
}

func (b *bench) compareAnswers(w workload) error {
	var want string
	for i, s := range b.servers {
		got, err := w.answer(s)
		if i == 0 {
			want = got
		}
		if err != nil {
			return err
		}
		if got != want || got == "" {
			return fmt.Errorf("%s answers %.200q, and %s %.200q", s.name, got, b.servers[0].name, want)
		}
	}
	return nil
}

func quantile[T cmp.Ordered](values []T, q float64) (v T) {
	if len(values) == 0 {
		return v
	}
	slices.Sort(values)
	return values[int(q*float64(len(values)))]
}
