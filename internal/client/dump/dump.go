// Package dump writes the schemas, tables and sequences of one database as plain SQL.
//
// It is a client like any other, and needs only the right to read. The rows are
// those of one snapshot. Writers go on meanwhile; DDL on a dumped table waits.
package dump

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"
)

// Options says how to dump.
type Options struct {
	// NoDili makes B-trees of the dili indexes, for a restore into PostgreSQL.
	NoDili bool
}

// Summary counts what a dump holds, and what it leaves out.
type Summary struct {
	Tables, Sequences int
	Rows              int64
	// Databases are those other than the dumped one.
	Roles, Subscriptions, Databases int // left out
	// InvalidIndexes counts those that the dumped rows do not allow, on which a restore will fail.
	InvalidIndexes int
}

// settings fix how values and names are written, and so how they must be read.
const settings = `SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SET search_path = '';
SET TimeZone = 'UTC';
SET IntervalStyle = postgres;
SET extra_float_digits = 3;
SET statement_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
`

// header and footer make psql fail on a dump that is cut short, since a script may
// not end inside an \if. That comes first, so that no cut precedes it. The COMMIT and
// the \endif are one word of the footer, so that no cut falls between them.
//
// Without ON_ERROR_STOP, psql would read the rows after a failed COPY as commands.
const (
	header = `\if 1 \set ON_ERROR_STOP
-- A dilidb dump. It restores in one transaction, with: psql -f FILE
-- If psql reports a missing \endif, the file was cut short and nothing was restored.
\set end_of_dilidb_dump 'COMMIT; \\endif'
` + settings + "BEGIN;\n"
	footer = "\n:end_of_dilidb_dump\n"
)

const countOmitted = `SELECT (SELECT count(*) FROM pg_roles WHERE NOT rolsuper AND rolname !~ '^pg_'),
	(SELECT count(*) FROM pg_subscription), (SELECT count(*) - 1 FROM pg_database)`

// Run writes a dump to w, changing conn's settings. What it has written before
// an error lacks the footer, so restoring it fails and changes nothing.
func Run(ctx context.Context, conn *pgx.Conn, w io.Writer, o Options) (Summary, error) {
	if _, err := conn.Exec(ctx, settings); err != nil {
		return Summary{}, err
	}
	s, err := begin(ctx, conn, o)
	if err != nil {
		return Summary{}, err
	}
	err = conn.QueryRow(ctx, countOmitted).Scan(&s.Roles, &s.Subscriptions, &s.Databases)
	if err == nil {
		err = s.write(ctx, conn, bufio.NewWriterSize(w, 1<<16))
	}
	if !conn.IsClosed() {
		_, ended := conn.Exec(ctx, "ROLLBACK")
		err = errors.Join(err, ended)
	}
	return s.Summary, err
}

// write writes the script around the rows of its tables. A failed write is
// remembered by out, and reported by the final Flush.
func (s *script) write(ctx context.Context, conn *pgx.Conn, out *bufio.Writer) error {
	section := func(statements []string) {
		if len(statements) > 0 {
			fmt.Fprintln(out)
		}
		for _, statement := range statements {
			fmt.Fprintf(out, "%s;\n", statement)
		}
	}
	fmt.Fprint(out, header)
	section(s.before)
	for _, target := range s.copies {
		fmt.Fprintf(out, "\nCOPY %s FROM stdin;\n", target)
		tag, err := conn.PgConn().CopyTo(ctx, &markEscaper{out: out}, "COPY "+target+" TO stdout")
		if err != nil {
			return err
		}
		s.Rows += tag.RowsAffected()
		fmt.Fprintln(out, `\.`)
	}
	section(s.after)
	fmt.Fprint(out, footer)
	return out.Flush()
}

// markEscaper escapes a U+FEFF at the start of a table's first value, which COPY
// would skip as a byte-order mark. It relies on the first write being a whole row.
type markEscaper struct {
	out     io.Writer
	started bool
}

func (m *markEscaper) Write(p []byte) (int, error) {
	row := p
	if rest, marked := bytes.CutPrefix(p, []byte("\uFEFF")); marked && !m.started {
		row = append([]byte(`\357\273\277`), rest...)
	}
	m.started = true
	_, err := m.out.Write(row)
	return len(p), err
}
