// Package testenv gives tests what lies outside the repository: programs, data
// and a PostgreSQL.
//
// A test is skipped when what it asks for is missing. With DILIDB_TEST_REQUIRE=1
// a missing program fails it instead, so that CI cannot pass by skipping.
package testenv

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/client/postgres"
)

// Missing skips the test for want of something, or fails it if all is required.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("DILIDB_TEST_REQUIRE") == "1" {
		t.Fatalf(format+", and DILIDB_TEST_REQUIRE is set", args...)
	}
	t.Skipf(format, args...)
}

// Program returns the path of a program, from PATH or Debian's PostgreSQL folders.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := postgres.Find(name)
	if err != nil {
		Missing(t, "%s is not installed", name)
	}
	return path
}

// DataFile returns the path of a file or folder under DILIDB_TEST_DATA. Without
// that variable the test is always skipped.
func DataFile(t testing.TB, rel string) string {
	t.Helper()
	dir := os.Getenv("DILIDB_TEST_DATA")
	if dir == "" {
		t.Skipf("set DILIDB_TEST_DATA to a folder that holds %s", rel)
	}
	path := filepath.Join(dir, filepath.FromSlash(rel))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "DILIDB_TEST_DATA has no %s", rel)
	}
	return path
}

// Postgres starts a PostgreSQL that is removed when the test ends. Each setting
// has the form name=value.
func Postgres(t testing.TB, settings ...string) *postgres.Server {
	t.Helper()
	Program(t, "initdb")
	s, err := postgres.New(settings...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

// Connect opens a connection that is closed when the test ends.
func Connect(t testing.TB, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close(context.Background()) })
	return conn
}
