package demo

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// A query is a statement with a way to draw its arguments from the ranges' starts.
type query struct {
	name, sql string
	args      func(key func() int64) []any
}

var queries = []query{
	{"one key", "SELECT country FROM ranges WHERE lo = $1", oneKey},
	{"1,000 keys", "SELECT sum(hi - lo) FROM ranges WHERE lo = ANY ($1)", manyKeys},
	{"the range of an address", "SELECT country FROM ranges WHERE $1 BETWEEN lo AND hi", oneKey},
	{"the ranges of 1,000", "SELECT sum(hi - lo) FROM unnest($1::bigint[]) AS ip JOIN ranges ON ip + 7 BETWEEN lo AND hi", manyKeys},
	{"prices as of 1,000 trades", "SELECT sum(price) FROM trades t,\n" +
		"  LATERAL (SELECT price FROM ticks WHERE symbol = t.symbol AND ts <= t.ts ORDER BY ts DESC LIMIT 1) p", noArguments},
}

func oneKey(key func() int64) []any { return []any{key()} }

func manyKeys(key func() int64) []any {
	keys := make([]int64, batch)
	for i := range keys {
		keys[i] = key()
	}
	return []any{keys}
}

func noArguments(func() int64) []any { return nil }

// A way is one way to answer the queries.
type way struct {
	name  string
	setUp []string
}

var ways = []way{
	{"dili", []string{
		"CREATE INDEX ranges_key ON ranges USING dili (lo, hi)",
		"CREATE INDEX ticks_key ON ticks USING dili (symbol, ts)",
	}},
	{"btree", []string{
		"DROP INDEX ranges_key, ticks_key",
		"CREATE INDEX ranges_key ON ranges USING btree (lo, hi)",
		"CREATE INDEX ticks_key ON ticks USING btree (symbol, ts)",
	}},
	{"no index", []string{
		"DROP INDEX ranges_key, ticks_key",
		fmt.Sprintf("SET statement_timeout = '%v'", patience),
	}},
}

// Each query runs maxRuns times, or less often if that would take more than
// maxTime after the first run. Without an index, one that takes longer than
// patience is given up.
const (
	minRuns  = 3
	maxRuns  = 2000
	maxTime  = 300 * time.Millisecond
	patience = 2 * time.Second
)

const queryCanceled = "57014"

// An outcome is what one query did one way. It has no answers if it was given up.
type outcome struct {
	median  time.Duration
	first   time.Duration // which may have prepared the index for this kind of search
	answers []string
}

// agrees reports whether two outcomes have the same answers, as far as both go.
func (o outcome) agrees(other outcome) bool {
	n := min(len(o.answers), len(other.answers))
	return slices.Equal(o.answers[:n], other.answers[:n])
}

// compare runs every query every way.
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
			if err != nil {
				return fmt.Errorf("%s: %w", q.sql, err)
			}
			if err := d.show(q, o); err != nil {
				return fmt.Errorf("EXPLAIN %s: %w", q.sql, err)
			}
			outcomes[i] = append(outcomes[i], o)
			if !o.agrees(outcomes[i][0]) {
				return fmt.Errorf("%s: %s and %s give different answers", q.sql, ways[0].name, w.name)
			}
		}
	}
	return summarize(d.out, outcomes)
}

// draw returns a source of keys that starts the same each time.
func (d *demo) draw() func() int64 {
	random := rand.New(rand.NewPCG(2, 2))
	return func() int64 { return d.keys[random.IntN(len(d.keys))] }
}

func (d *demo) measure(q query) (outcome, error) {
	var times []time.Duration
	var answers []string
	key := d.draw()
	begun := time.Now()
	for len(times) < minRuns || len(times) < maxRuns && time.Since(begun) < maxTime {
		var answer pgtype.Text
		args := q.args(key)
		start := time.Now()
		err := d.conn.QueryRow(d.ctx, q.sql, args...).Scan(&answer)
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == queryCanceled {
			return outcome{}, d.ctx.Err()
		}
		if err != nil {
			return outcome{}, err
		}
		times = append(times, time.Since(start))
		if len(times) == 1 {
			begun = time.Now()
		}
		answers = append(answers, cmp.Or(answer.String, "NULL"))
	}
	first := times[0]
	slices.Sort(times)
	return outcome{median: times[len(times)/2], first: first, answers: answers}, nil
}

// show prints a query with its first arguments, its answer to them, and its plan.
func (d *demo) show(q query, o outcome) error {
	args := q.args(d.draw())
	rows, _ := d.conn.Query(d.ctx, "EXPLAIN (COSTS OFF) "+q.sql, args...) // CollectRows reports the error
	plan, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	result := "given up"
	if len(o.answers) > 0 {
		result = fmt.Sprintf("%s (first run %v)", o.answers[0], round(o.first))
	}
	if given := fmt.Sprint(args...); len(given) > 40 {
		result = fmt.Sprintf("for %s...]: %s", given[:40], result)
	} else if given != "" {
		result = fmt.Sprintf("for %s: %s", given, result)
	}
	fmt.Fprintf(d.out, "\n%s;  -- %s\n    %s\n", q.sql, result, strings.Join(plan, "\n    "))
	return nil
}
