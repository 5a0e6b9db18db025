// Package demo shows dilidb at work: it starts a server in memory, loads
// generated tables of address ranges and of prices, and times the same queries
// through dili indexes, B-trees and the heap. It writes no file.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/server"
)

// Run runs the demo on tables of the given size.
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

// A demo is one run, with its connection and its output.
type demo struct {
	ctx  context.Context
	out  io.Writer
	conn *pgx.Conn
	keys []int64 // where the ranges start
}

// exec shows a statement, runs it, and shows how long it took.
func (d *demo) exec(sql string) error {
	start := time.Now()
	_, err := d.conn.Exec(d.ctx, sql)
	fmt.Fprintf(d.out, "%s;  -- %s\n", sql, round(time.Since(start)))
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
