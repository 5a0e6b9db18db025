// Package demo shows dilidb at work: it starts a server in memory, loads a
// generated table of address ranges, and times the same queries through a dili
// index, a B-tree and the heap. It writes no file.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/server"
)

// Run runs the demo on a table of the given size.
func Run(ctx context.Context, out io.Writer, rows int) (err error) {
	if rows < 1 {
		return errors.New("the table needs at least one row")
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	srv, err := server.Open(server.Config{})
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	go srv.Serve(listener) //nolint:errcheck // if it fails, so does the connection below
	defer func() { err = errors.Join(err, srv.Shutdown(context.WithoutCancel(ctx))) }()
	fmt.Fprintf(out, "Started a server in memory on %s.\n\n", listener.Addr())

	conn, err := connect(ctx, listener.Addr())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	d := &demo{ctx: ctx, out: out, conn: conn, keys: generateKeys(rows)}
	if err := d.load(); err != nil {
		return err
	}
	return d.compare()
}

// connect names every setting that the PG* variables could otherwise spoil.
func connect(ctx context.Context, addr net.Addr) (*pgx.Conn, error) {
	config, err := pgx.ParseConfig(fmt.Sprintf("postgres://postgres@%s/postgres?sslmode=disable", addr))
	if err != nil {
		return nil, err
	}
	clear(config.RuntimeParams)
	return pgx.ConnectConfig(ctx, config)
}

type demo struct {
	ctx  context.Context
	out  io.Writer
	conn *pgx.Conn
	keys []int64
}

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

// exec shows a statement, runs it, and shows how long it took.
func (d *demo) exec(sql string) error {
	start := time.Now()
	_, err := d.conn.Exec(d.ctx, sql)
	fmt.Fprintf(d.out, "%s;  -- %s\n", sql, round(time.Since(start)))
	return err
}

func (d *demo) load() error {
	if err := d.exec("CREATE TABLE ranges (lo bigint, hi bigint, country text)"); err != nil {
		return err
	}
	countries := []string{"AU", "BR", "CN", "DE", "FR", "IN", "JP", "NG", "US"}
	start := time.Now()
	n, err := d.conn.CopyFrom(d.ctx, pgx.Identifier{"ranges"}, []string{"lo", "hi", "country"},
		pgx.CopyFromSlice(len(d.keys), func(i int) ([]any, error) {
			lo, next := d.keys[i], d.keys[min(i+1, len(d.keys)-1)]
			return []any{lo, max(lo, next-1), countries[lo%int64(len(countries))]}, nil
		}))
	fmt.Fprintf(d.out, "COPY ranges FROM STDIN;  -- %d generated rows through pgx, %s\n", n, round(time.Since(start)))
	return err
}

// round keeps three digits.
func round(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}
