package server_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/server"
)

// A program, or a test, can have a database of its own in memory.
func Example() {
	ctx := context.Background()
	srv, err := server.Open(server.Config{})
	check(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	go func() { _ = srv.Serve(listener) }()

	conn, err := pgx.Connect(ctx, "postgres://postgres@"+listener.Addr().String())
	check(err)
	_, err = conn.Exec(ctx, "CREATE TABLE squares (n bigint PRIMARY KEY, square bigint); INSERT INTO squares SELECT n, n*n FROM generate_series(1, 100) n")
	check(err)
	var square int64
	check(conn.QueryRow(ctx, "SELECT square FROM squares WHERE n = $1", 12).Scan(&square))
	fmt.Println(square)

	check(conn.Close(ctx))
	check(srv.Shutdown(ctx))
	// Output: 144
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
