package demo

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/jackc/pgx/v5"
)

// query is a statement with a way to draw its arguments.
type query struct {
	name, sql string
	args      func(key func() int64) []any
}

var queries = []query{
	{"one key", "SELECT country FROM ranges WHERE lo = $1",
		func(key func() int64) []any { return []any{key()} }},
	{"a range", "SELECT count(*) FROM ranges WHERE lo BETWEEN $1 AND $2",
		func(key func() int64) []any { lo := key(); return []any{lo, lo + 100_000} }},
	{"nearest below", "SELECT country FROM ranges WHERE lo <= $1 ORDER BY lo DESC LIMIT 1",
		func(key func() int64) []any { return []any{key() + 7} }},
	{"1,000 keys", "SELECT sum(hi - lo) FROM ranges WHERE lo = ANY ($1)",
		func(key func() int64) []any {
			keys := make([]int64, 1000)
			for i := range keys {
				keys[i] = key()
			}
			return []any{keys}
		}},
}

// way is a way to answer the queries.
type way struct {
	name  string
	setUp []string
}

var ways = []way{
	{"dili", []string{"CREATE INDEX ON ranges USING dili (lo)"}},
	{"btree", []string{"DROP INDEX ranges_lo_idx", "CREATE INDEX ON ranges USING btree (lo)"}},
	{"heap scan", []string{"SET enable_indexscan = off"}},
}

// Each query runs maxRuns times, or less often if that would take more than maxTime.
const (
	minRuns = 3
	maxRuns = 2000
	maxTime = 400 * time.Millisecond
)

// outcome is what one query did one way.
type outcome struct {
	median  time.Duration
	answers []string
}

func (d *demo) compare() error {
	outcomes := make([][]outcome, len(queries))
	for _, w := range ways {
		fmt.Fprintf(d.out, "\n== %s ==\n", w.name)
		for _, sql := range w.setUp {
			if err := d.exec(sql); err != nil {
				return err
			}
		}
		for i, q := range queries {
			o, err := d.measure(q)
			if err == nil {
				err = d.show(q, o)
			}
			outcomes[i] = append(outcomes[i], o)
			if err != nil {
				return fmt.Errorf("%s: %w", q.sql, err)
			}
			first := outcomes[i][0].answers
			if n := min(len(first), len(o.answers)); !slices.Equal(first[:n], o.answers[:n]) {
				return fmt.Errorf("%s: %s and %s give different answers", q.sql, ways[0].name, w.name)
			}
		}
	}
	return d.summarize(outcomes)
}

// draw returns a source of keys that starts the same each time.
func (d *demo) draw() func() int64 {
	random := rand.New(rand.NewPCG(2, 2))
	return func() int64 { return d.keys[random.IntN(len(d.keys))] }
}

func (d *demo) measure(q query) (o outcome, err error) {
	var times []time.Duration
	for key, begun := d.draw(), time.Now(); len(times) < minRuns || len(times) < maxRuns && time.Since(begun) < maxTime; {
		var answer string
		args, start := q.args(key), time.Now()
		if err := d.conn.QueryRow(d.ctx, q.sql, args...).Scan(&answer); err != nil {
			return o, err
		}
		times, o.answers = append(times, time.Since(start)), append(o.answers, answer)
	}
	slices.Sort(times)
	o.median = times[len(times)/2]
	return o, nil
}

func (d *demo) show(q query, o outcome) error {
	args := q.args(d.draw())
	rows, _ := d.conn.Query(d.ctx, "EXPLAIN (COSTS OFF) "+q.sql, args...) // CollectRows reports the error
	plan, err := pgx.CollectRows(rows, pgx.RowTo[string])
	given := fmt.Sprint(args...)
	if len(given) > 40 {
		given = given[:40] + "...]"
	}
	fmt.Fprintf(d.out, "\n%s;  -- for %s: %s\n    %s\n", q.sql, given, o.answers[0], strings.Join(plan, "\n    "))
	return err
}

func (d *demo) summarize(outcomes [][]outcome) error {
	fmt.Fprintf(d.out, "\n== median time of a query, with its round trip; all three ways gave the same answers ==\n\n")
	table := tabwriter.NewWriter(d.out, 0, 0, 3, ' ', tabwriter.AlignRight)
	for _, w := range ways {
		fmt.Fprint(table, "\t", w.name)
	}
	for i, q := range queries {
		fmt.Fprint(table, "\t\n", q.name)
		for _, o := range outcomes[i] {
			fmt.Fprint(table, "\t", round(o.median))
		}
	}
	fmt.Fprintln(table, "\t")
	err := table.Flush()
	fmt.Fprintln(d.out, "\nFor one key the round trip is most of the time; the index shows when a query has many.")
	fmt.Fprintln(d.out, `The server stops now and leaves nothing behind. For one that stays, run "dilidb serve".`)
	return err
}
