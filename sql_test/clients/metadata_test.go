package clients

import (
	"regexp"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
)

// TestMetadata has clients describe one schema in dilidb and in PostgreSQL. They
// must print the same, but for the default index method.
func TestMetadata(t *testing.T) {
	t.Parallel()
	ours, theirs := start(t), testserver.Address{Port: testenv.Postgres(t, "fsync=off").Port}
	for _, at := range []testserver.Address{ours, theirs} {
		run(t, at, psql(t), "-v", "ON_ERROR_STOP=1", "-f", "schema.sql")
	}
	compare := func(t *testing.T, command []string, args ...string) {
		printed := strings.ReplaceAll(run(t, ours, command, args...), ", 'postgresql_using': 'dili'", "")
		got := strings.Split(regexp.MustCompile(`\bdili\b`).ReplaceAllString(printed, "btree"), "\n")
		want := strings.Split(run(t, theirs, command, args...), "\n")
		for i := range min(len(got), len(want)) {
			if got[i] != want[i] || strings.Contains(got[i], "ERROR") {
				t.Fatalf("line %d, after %q\n got %s\nwant %s", i+1, got[max(i-1, 0)], got[i], want[i])
			}
		}
		if len(got) != len(want) || len(got) < 20 {
			t.Errorf("got %d lines, want %d", len(got), len(want))
		}
	}
	t.Run("psql", func(t *testing.T) { compare(t, psql(t), "-Af", "describe.psql") })
	t.Run("tables", func(t *testing.T) { compare(t, psql(t), "-Af", "catalog.psql") })
	t.Run("SQLAlchemy", func(t *testing.T) { compare(t, python(t, "psycopg2", "sqlalchemy"), "reflect.py") })
	t.Run("JDBC", func(t *testing.T) { compare(t, java(t), "Metadata.java") })
}

// PostgreSQL's output for these has its own sizes, databases and privileges.
func TestDescribeWithSizes(t *testing.T) {
	t.Parallel()
	at := start(t)
	run(t, at, psql(t), "-f", "schema.sql", "-c", "INSERT INTO orders (customer) SELECT generate_series(100001, 105000)")
	for command, want := range map[string]string{
		`\dt+ orders`:      `public\|orders\|table\|postgres\|permanent\|heap\|\d+ kB\|`,
		`\di+ orders_pkey`: `public\|orders_pkey\|index\|postgres\|orders\|permanent\|dili\|\d+ kB\|`,
		`\ds+ tickets`:     `public\|tickets\|sequence\|postgres\|permanent\|0 bytes\|`,
		`\l+`:              `postgres\|postgres\|UTF8\|C\|C\|\|libc\|\|\d+ kB\|pg_default\|default administrative connection database`,
		`\dn+`:             `public\|pg_database_owner\|pg_database_owner=UC/\w+\n=U/\w+\|standard public schema`,
		`\db`:              `pg_default\|postgres\|`,
		`\dA dili`:         `dili\|Index`,
		`\dtS dili*`:       `pg_catalog\|dili_indexes\|table\|postgres`,
	} {
		if got := run(t, at, psql(t), "-Atc", command); !regexp.MustCompile("^" + want + "\n$").MatchString(got) {
			t.Errorf("%s: got %q, want %s", command, got, want)
		}
	}
}

func TestCompletion(t *testing.T) { check(t, python(t), "completion.py", psql(t)[0]) }
