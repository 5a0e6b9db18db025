// Package sqlbench measures dilidb beside PostgreSQL, through the wire.
//
// It starts three servers on loopback, all durable: PostgreSQL, dilidb with dili
// indexes, and dilidb with B-trees. They take turns at each workload, so that a
// change in the machine's speed falls on all alike. Their answers must be equal.
// Redis joins them for lookups of single keys.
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

	"github.com/jackc/pgx/v5/pgconn"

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
	// Patience is how long PostgreSQL may take over a job's own text, where it has a better form.
	Patience time.Duration
	// Ranges, if set, is a CSV file with the first address, last address and name of each range for the jobs.
	Ranges string
	// Only chooses workloads by name.
	Only *regexp.Regexp
	// Progress is told of each step.
	Progress func(step string)
}

// JobKeys is the Keys of a Result that is of a job, which has tables of its own and no BTree.
const JobKeys = "jobs"

// Result is one workload's medians. A server that took no part has a zero Sample.
type Result struct {
	Workload, Keys               string
	Postgres, Dili, BTree, Redis Sample
	// SameText is PostgreSQL with a job's own text, where Postgres is with its best
	// form. It is zero if a statement took longer than Patience.
	SameText Sample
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
	// onRedis, if set, is the rows with which Redis takes part.
	onRedis *data
	// sameText, if set, measures a Result's SameText.
	sameText func() (Sample, error)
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
	// servers has all that are running.
	servers               []*server
	postgres, dili, btree *server
}

func newBench(ctx context.Context, o Options) (b *bench, err error) {
	b = &bench{Options: o, ctx: ctx}
	b.scratch, err = os.MkdirTemp("", "dilibench")
	if err != nil {
		return nil, err
	}
	b.Dilidb, err = findDilidb(ctx, o.Dilidb, b.scratch)
	if err != nil {
		return nil, errors.Join(err, b.close())
	}
	pg, err := startPostgres()
	if err != nil {
		return nil, errors.Join(err, b.close())
	}
	b.postgres = pg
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
	b.dili, b.btree = b.servers[1], b.servers[2]
	suites := []suite{b.pgbenchSuite(), b.sysbenchSuite()}
	suites = append(suites, b.rangeSuites()...)
	for _, set := range o.Keys {
		data := newData(set)
		suites = append(suites, b.lookupSuite(data), b.loadSuite(data))
	}
	for _, s := range append(suites, b.jobSuites()...) {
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
	servers := []*server{b.postgres, b.dili, b.btree}
	if s.keys == JobKeys {
		servers = servers[:2]
	}
	for _, server := range servers {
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
		result, err := b.runWorkload(w, servers)
		if err != nil {
			return results, fmt.Errorf("%s: %w", w.name, err)
		}
		result.Keys = s.keys
		results = append(results, result)
	}
	for _, server := range servers {
		err = errors.Join(err, server.do(b.ctx, "DROP TABLE IF EXISTS "+s.tables))
	}
	return results, err
}

func (b *bench) runWorkload(w workload, servers []*server) (Result, error) {
	peer := &server{name: "Redis"}
	if w.onRedis != nil {
		var err error
		peer.redis, err = startRedis(b.ctx, b.scratch)
		if err != nil {
			return Result{}, err
		}
		defer peer.redis.close()
		if err := peer.redis.load(w.onRedis); err != nil {
			return Result{}, err
		}
		servers = append(slices.Clip(servers), peer)
	}
	medians, err := b.measure(w, servers)
	if err != nil {
		return Result{}, err
	}
	if err := compareAnswers(w, servers); err != nil {
		return Result{}, err
	}

	r := Result{Workload: w.name, Postgres: medians[b.postgres], Dili: medians[b.dili], BTree: medians[b.btree], Redis: medians[peer]}
	r.SameText = r.Postgres
	if w.sameText == nil {
		return r, nil
	}
	r.SameText, err = w.sameText()
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && e.Code == queryCanceled {
		r.SameText, err = Sample{}, nil
	}
	return r, err
}

// queryCanceled is the SQLSTATE of a statement_timeout.
const queryCanceled = "57014"

// measure has the servers take turns, and returns the medians of each.
func (b *bench) measure(w workload, servers []*server) (map[*server]Sample, error) {
	rates, tails := map[*server][]float64{}, map[*server][]time.Duration{}
	for round := range b.Rounds {
		for turn := range servers {
			s := servers[(round+turn)%len(servers)]
			sample, err := w.run(s)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", s.name, err)
			}
			rates[s] = append(rates[s], sample.Rate)
			tails[s] = append(tails[s], sample.P99)
		}
	}
	medians := map[*server]Sample{}
	for _, s := range servers {
		medians[s] = Sample{quantile(rates[s], 0.5), quantile(tails[s], 0.5)}
	}
	return medians, nil
}

func compareAnswers(w workload, servers []*server) error {
	var want string
	for i, s := range servers {
		got, err := w.answer(s)
		if err != nil {
			return err
		}
		if i == 0 {
			want = got
		}
		if got != want || got == "" {
			return fmt.Errorf("%s answers %.200q, and %s %.200q", s.name, got, servers[0].name, want)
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
