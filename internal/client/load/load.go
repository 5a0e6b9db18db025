package load

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Run loads in through conn, whose client_encoding must be UTF8, and returns the
// number of rows. If it fails, nothing has changed, unless the connection was
// lost during the commit.
func Run(ctx context.Context, conn *pgx.Conn, in io.Reader, o Options) (int, error) {
	began := time.Now()
	name, err := parseTable(o.Table)
	if err := errors.Join(err, o.validate()); err != nil {
		return 0, err
	}
	memory, err := serverMemory(ctx, conn)
	if err != nil {
		return 0, err
	}
	src, err := newSource(ctx, in, memory, &o)
	if err != nil {
		return 0, err
	}
	defer src.close()
	t, err := findTarget(ctx, conn, name)
	if err != nil {
		return 0, err
	}

	p, err := newPlan(src, t, &o)
	if err != nil {
		return 0, err
	}
	p.describe()
	if o.DryRun {
		return 0, nil
	}

	if err := pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error { return p.execute(ctx, tx) }); err != nil {
		return 0, err
	}
	o.say("Loaded %s into %v in %v.", counted(p.count, "row"), t, time.Since(began).Round(time.Millisecond))
	if query := p.exampleQuery(); query != "" {
		o.say("This query uses the index:")
		o.say("  %s", query)
	}
	return p.count, nil
}

// execute writes only quoted names and known types into its SQL.
func (p *plan) execute(ctx context.Context, tx pgx.Tx) error {
	table := p.target.name.Sanitize()
	if err := p.prepareTable(ctx, tx, table); err != nil {
		return err
	}
	data, err := p.converter()
	if err != nil {
		return err
	}
	copyIn := fmt.Sprintf("COPY %s (%s) FROM STDIN", table, quotedList(p.columns))
	if _, err := tx.Conn().PgConn().CopyFrom(ctx, data, copyIn); err != nil {
		return p.locate(err)
	}
	for _, ix := range p.indexes {
		if _, err := tx.Exec(ctx, ix.definition(table, p.Method)); err != nil {
			return err
		}
	}
	return nil
}

// prepareTable creates the table, or removes the rows that are to be replaced.
func (p *plan) prepareTable(ctx context.Context, tx pgx.Tx, table string) error {
	if p.target.exists() && p.Replace {
		return removeRows(ctx, tx, table)
	}
	if p.target.exists() {
		return nil
	}
	var definitions []string
	for _, c := range p.columns {
		definitions = append(definitions, quote(c.name)+" "+c.sqlType)
	}
	_, err := tx.Exec(ctx, fmt.Sprintf("CREATE TABLE %s (%s)", table, strings.Join(definitions, ", ")))
	return err
}

// removeRows empties a table by DELETE. TRUNCATE would make readers wait for the
// whole load, and swapping in a new table would make them queue behind the
// slowest of them. This way they keep reading the old rows until the commit.
func removeRows(ctx context.Context, tx pgx.Tx, table string) error {
	// This lock stops only writers, so that two refreshes cannot both add their rows.
	if _, err := tx.Exec(ctx, "LOCK TABLE "+table+" IN SHARE ROW EXCLUSIVE MODE"); err != nil {
		return err
	}
	var child string
	err := tx.QueryRow(ctx, `SELECT conrelid::regclass::text FROM pg_constraint
		WHERE confrelid = to_regclass($1::text) AND conrelid <> confrelid AND confdeltype IN ('c', 'n', 'd') LIMIT 1`, table).Scan(&child)
	if err == nil {
		return fmt.Errorf("--replace would change rows of table %s, by the ON DELETE action of its foreign key", child)
	}
	if !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	_, err = tx.Exec(ctx, "DELETE FROM "+table)
	return err
}

var copyContext = regexp.MustCompile(`, line (\d+)(, column [^:]+)?`)

// locate adds the file's line to an error of COPY, which counts only the rows.
func (p *plan) locate(err error) error {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err
	}
	m := copyContext.FindStringSubmatch(refusal.Where)
	if m == nil {
		return err
	}
	row, _ := strconv.Atoi(m[1])
	line, lineErr := p.lineOf(row)
	if lineErr != nil {
		return err
	}
	return fmt.Errorf("line %d%s: %w", line, m[2], err)
}
