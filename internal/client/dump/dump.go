// Package dump writes a dilidb server's tables and sequences as plain SQL.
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
	Tables, Sequences    int
	Rows                 int64
	Roles, Subscriptions int // left out
}

// settings fix how values and names are written, and so how they must be read.
const settings = `SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SET search_path = public;
SET TimeZone = 'UTC';
SET IntervalStyle = postgres;
SET extra_float_digits = 3;
SET statement_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
`

// Without ON_ERROR_STOP, psql would read the rows after a failed COPY as commands.
const header = `-- A dilidb dump. It restores in one transaction, with: psql -f FILE
\set ON_ERROR_STOP on
` + settings + "BEGIN;\n"

const countOmitted = `SELECT (SELECT count(*) FROM pg_roles WHERE NOT rolsuper AND rolname !~ '^pg_'),
	(SELECT count(*) FROM pg_subscription)`

// Run writes a dump to w, changing conn's settings. What it has written before
// an error lacks the final COMMIT, and so restores nothing.
func Run(ctx context.Context, conn *pgx.Conn, w io.Writer, o Options) (Summary, error) {
	if _, err := conn.Exec(ctx, settings); err != nil {
		return Summary{}, err
	}
	s, err := begin(ctx, conn, o)
	if err != nil {
		return Summary{}, err
	}
	if err = conn.QueryRow(ctx, countOmitted).Scan(&s.Roles, &s.Subscriptions); err == nil {
		err = s.write(ctx, conn, bufio.NewWriterSize(w, 1<<16))
	}
	if !conn.IsClosed() {
		_, ended := conn.Exec(ctx, "ROLLBACK")
		err = errors.Join(err, ended)
	}
	return s.Summary, err
}

// write leaves it to out to remember a failed write.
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
	section([]string{"COMMIT"})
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
