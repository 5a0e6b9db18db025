package postgres_test

import (
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

func TestRestarts(t *testing.T) {
	s := testenv.Postgres(t, "work_mem=7MB", "fsync=off")
	if _, err := testenv.Connect(t, s.URL()).Exec(t.Context(), "CREATE TABLE t AS SELECT 1 AS n"); err != nil {
		t.Fatal(err)
	}
	for _, end := range []func() error{s.Kill, s.Stop} {
		conn := testenv.Connect(t, s.URL())
		if err := end(); err != nil {
			t.Fatal(err)
		}
		if conn.Ping(t.Context()) == nil {
			t.Fatal("a session outlived its server")
		}
		if err := s.Start(); err != nil {
			t.Fatal(err)
		}
		var got string
		err := testenv.Connect(t, s.URL()).QueryRow(t.Context(), "SELECT n || current_setting('work_mem') FROM t").Scan(&got)
		if err != nil || got != "17MB" {
			t.Fatalf("got %q, %v", got, err)
		}
	}
}
