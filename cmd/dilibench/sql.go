package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/dilidb/dilidb/internal/client/bench/keyset"
	"github.com/dilidb/dilidb/internal/client/bench/report"
	"github.com/dilidb/dilidb/internal/client/bench/sqlbench"
)

// minRows is the smallest table that every workload can run on.
const minRows = 1000

type sqlRun struct {
	sqlbench.Options
	specs     []string
	only, out string
	scale     []int
}

func newSQLCommand() *cobra.Command {
	var r sqlRun
	cmd := &cobra.Command{
		Use:   "sql",
		Short: "Measure the server beside PostgreSQL",
		Long: "Measure the server beside PostgreSQL, with dili indexes and with B-trees, all durable and on loopback.\n" +
			"It needs PostgreSQL 15's programs, pgbench, sysbench and redis-server, and about 8 GB of memory.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return r.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&r.specs, "keys", []string{"serial"}, "key sets: SOSD files, or generators as for index")
	flags.IntVar(&r.Rows, "rows", 2_000_000, "rows in a table")
	flags.IntVar(&r.Clients, "clients", 4, "connections at once")
	flags.IntVar(&r.Rounds, "rounds", 3, "turns that each server has at a workload")
	flags.DurationVar(&r.Duration, "duration", 2*time.Second, "length of a turn")
	flags.DurationVar(&r.Patience, "patience", 10*time.Second, "how long PostgreSQL may take over a job's own text")
	flags.StringVar(&r.Ranges, "ranges", "", "CSV file of address ranges for the jobs: first and last as integers, and a name (default: generate them)")
	flags.StringVar(&r.only, "only", "", "run only the workloads whose names match this regular expression")
	flags.IntSliceVar(&r.scale, "scale", nil, "in place of the workloads, measure memory, latency and restart at these numbers of rows")
	flags.StringVar(&r.Dilidb, "dilidb", "", "the server's binary (default: build it from the clone that this is run in)")
	flags.StringVar(&r.out, "out", "", "directory for JSON files and SVG charts (default: write none)")
	return cmd
}

func (r *sqlRun) run(cmd *cobra.Command) (err error) {
	if r.Clients < 1 || r.Rounds < 1 || r.Duration <= 0 {
		return errors.New("--clients, --rounds and --duration must be above zero")
	}
	r.Only, err = regexp.Compile(r.only)
	if err != nil {
		return fmt.Errorf("--only: %w", err)
	}
	if err := r.loadKeys(); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt) // so that the servers are stopped
	defer stop()
	show, erase := newProgress(cmd.ErrOrStderr())
	r.Progress = show
	var tables []*report.Table
	if len(r.scale) > 0 {
		var footprints []sqlbench.Footprint
		footprints, err = sqlbench.Scale(ctx, r.Options)
		tables = footprintTables(footprints)
	} else {
		var results []sqlbench.Result
		results, err = sqlbench.Run(ctx, r.Options)
		tables = resultTables(results)
	}
	erase()
	if err != nil {
		return err
	}
	return publish(tables, cmd.OutOrStdout(), r.out)
}

func (r *sqlRun) loadKeys() error {
	sizes := r.scale
	if len(sizes) == 0 {
		sizes = []int{r.Rows}
	}
	for _, spec := range r.specs {
		for _, size := range sizes {
			set, err := keyset.Load(spec, max(size, 1), 1)
			if err != nil {
				return err
			}
			if min(size, len(set.Keys)) < minRows {
				return fmt.Errorf("a table needs at least %d rows, and %q gives fewer", minRows, spec)
			}
			r.Keys = append(r.Keys, set.Thin(size))
		}
	}
	return nil
}

func micros(d time.Duration) float64 {
	if d == 0 {
		return math.NaN()
	}
	return d.Seconds() * 1e6
}

// orMissing makes the zero of a server that took no part a missing value.
func orMissing(rate float64) float64 {
	if rate == 0 {
		return math.NaN()
	}
	return rate
}

// resultTables returns those that have rows.
func resultTables(results []sqlbench.Result) []*report.Table {
	speed := &report.Table{
		Name: "sql", Title: "Operations a second, and times PostgreSQL", Corner: "workload",
		Columns: []string{"PostgreSQL", "dilidb", "USING dili", "USING btree"},
		Chart:   &report.Chart{Title: "dilidb beside PostgreSQL", Axis: "times PostgreSQL", Columns: []string{"USING dili", "USING btree"}, Baseline: 1},
	}
	tail := &report.Table{
		Name: "sql-latency", Title: "99th percentile of latency, in microseconds", Corner: "workload",
		Columns: []string{"PostgreSQL", "USING dili", "USING btree"},
	}
	redis := &report.Table{
		Name: "sql-redis", Title: "Lookups a second, with bare clients", Corner: "workload",
		Columns: []string{"PostgreSQL", "Redis", "dilidb", "times Redis", "times Redis, USING btree"},
	}
	jobs := &report.Table{
		Name: "sql-jobs", Title: "Jobs a second, and times PostgreSQL", Corner: "job",
		Columns: []string{"PostgreSQL, same text", "PostgreSQL, best form", "dilidb", "times same text", "times best form"},
	}
	for _, r := range results {
		label, dili := r.Workload+" ("+r.Keys+")", r.Dili.Rate
		switch {
		case r.Keys == sqlbench.JobKeys:
			same := orMissing(r.SameText.Rate)
			jobs.Add(r.Workload, same, r.Postgres.Rate, dili, dili/same, dili/r.Postgres.Rate)
		case r.Redis.Rate > 0:
			redis.Add(label, r.Postgres.Rate, r.Redis.Rate, dili, dili/r.Redis.Rate, r.BTree.Rate/r.Redis.Rate)
		default:
			speed.Add(label, r.Postgres.Rate, dili, dili/r.Postgres.Rate, r.BTree.Rate/r.Postgres.Rate)
			if r.Dili.P99 > 0 {
				tail.Add(label, micros(r.Postgres.P99), micros(r.Dili.P99), micros(r.BTree.P99))
			}
		}
	}
	return slices.DeleteFunc([]*report.Table{speed, tail, redis, jobs}, func(t *report.Table) bool { return len(t.Rows) == 0 })
}

func footprintTables(footprints []sqlbench.Footprint) []*report.Table {
	memory := &report.Table{
		Name: "sql-memory", Title: "Bytes a row", Corner: "table",
		Columns: []string{"live heap", "rows", "index", "each old version", "process / live heap"},
	}
	times := &report.Table{
		Name: "sql-scale", Title: "Times", Corner: "table",
		Columns: []string{"load, s", "p99, µs", "p99 in a checkpoint, µs", "restart, s", "PostgreSQL's CREATE INDEX, s"},
	}
	for _, f := range footprints {
		label := fmt.Sprintf("%s, %.3gM rows", f.Keys, float64(f.Rows)/1e6)
		memory.Add(label, f.Live, f.Heap, f.Index, f.Version, f.Resident)
		times.Add(label, f.Load.Seconds(), micros(f.P99), micros(f.P99Checkpoint), f.Restart.Seconds(), f.PostgresIndex.Seconds())
	}
	return []*report.Table{memory, times}
}
