package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	symbols = 100
	// batch is the number of lookups in each query that has many.
	batch = 1000
	// tickGap is the time from one price to the next, of any symbol.
	tickGap = 37 * time.Millisecond
)

var (
	countries = []string{"AU", "BR", "CN", "DE", "FR", "IN", "JP", "NG", "US"}
	opening   = time.Date(2026, time.January, 5, 9, 0, 0, 0, time.UTC)
)

// generateKeys returns ascending keys with gaps of very different sizes, as allotted addresses have.
func generateKeys(n int) []int64 {
	random := rand.New(rand.NewPCG(1, 1))
	keys, key := make([]int64, n), int64(1<<24)
	for i := range keys {
		key += 1 + int64(math.Exp(6+1.5*random.NormFloat64()))
		keys[i] = key
	}
	return keys
}

// load makes the ranges, as many prices, and a batch of trades to find prices for.
func (d *demo) load() error {
	rows := len(d.keys)
	err := d.fill("ranges", "lo bigint, hi bigint, country text", rows, func(i int) []any {
		lo, next := d.keys[i], d.keys[min(i+1, rows-1)]
		return []any{lo, max(lo, next-1), countries[lo%int64(len(countries))]}
	})
	if err != nil {
		return err
	}

	random := rand.New(rand.NewPCG(3, 3))
	err = d.fill("ticks", "symbol int, ts timestamptz, price int", rows, func(i int) []any {
		return []any{i % symbols, opening.Add(time.Duration(i) * tickGap), 1000 + random.IntN(9000)}
	})
	if err != nil {
		return err
	}
	return d.fill("trades", "symbol int, ts timestamptz", batch, func(int) []any {
		return []any{random.IntN(min(rows, symbols)), opening.Add(time.Duration(1+random.IntN(rows)) * tickGap)}
	})
}

// fill creates a table and copies generated rows into it.
func (d *demo) fill(table, columns string, rows int, row func(i int) []any) error {
	if err := d.exec(fmt.Sprintf("CREATE TABLE %s (%s)", table, columns)); err != nil {
		return err
	}
	var names []string
	for column := range strings.SplitSeq(columns, ", ") {
		names = append(names, strings.Fields(column)[0])
	}
	start := time.Now()
	source := pgx.CopyFromSlice(rows, func(i int) ([]any, error) { return row(i), nil })
	n, err := d.conn.CopyFrom(d.ctx, pgx.Identifier{table}, names, source)
	fmt.Fprintf(d.out, "COPY %s FROM STDIN;  -- %d generated rows through pgx, %s\n", table, n, round(time.Since(start)))
	return err
}
