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
	if err = errors.Join(err, o.validate()); err != nil {
		return 0, err
	}
	src, err := newSource(ctx, in, o.Progress)
	if err != nil {
		return 0, err
	}
	defer src.close()
	s, err := newSurvey(src, &o)
	if err != nil {
		return 0, err
	}
	t, err := findTarget(ctx, conn, name)
	if err != nil {
		return 0, err
	}
	p, err := newPlan(s, t, &o)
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
	return p.count, nil
}

func findTarget(ctx context.Context, conn *pgx.Conn, name pgx.Identifier) (*target, error) {
	t, table, schema := &target{name: name}, name[len(name)-1], name[0]
	if len(name) == 1 {
		if err := conn.QueryRow(ctx, "SELECT coalesce(current_schema()::text, '')").Scan(&schema); err != nil {
			return nil, err
		}
	}
	var column, sqlType string
	rows, _ := conn.Query(ctx, `SELECT column_name::text, data_type::text FROM information_schema.columns
		WHERE table_schema = $1 AND table_name = $2 ORDER BY ordinal_position`, schema, table)
	_, err := pgx.ForEachRow(rows, []any{&column, &sqlType}, func() error {
		t.names, t.types = append(t.names, column), append(t.types, sqlType)
		return nil
	})
	if err == nil && t.exists() {
		rows, _ = conn.Query(ctx, "SELECT indexdef FROM pg_indexes WHERE schemaname = $1 AND tablename = $2", schema, table)
		t.indexes, err = pgx.CollectRows(rows, pgx.RowTo[string])
	}
	return t, err
}

// execute writes only quoted names and known types into its SQL.
func (p *plan) execute(ctx context.Context, tx pgx.Tx) error {
	table := p.target.name.Sanitize()
	var names, definitions []string
	for _, c := range p.columns {
		names = append(names, quote(c.name))
		definitions = append(definitions, quote(c.name)+" "+c.sqlType)
	}
	if !p.target.exists() {
		if _, err := tx.Exec(ctx, fmt.Sprintf("CREATE TABLE %s (%s)", table, strings.Join(definitions, ", "))); err != nil {
			return err
		}
	}
	data, err := p.converter()
	if err != nil {
		return err
	}
	_, err = tx.Conn().PgConn().CopyFrom(ctx, data, fmt.Sprintf("COPY %s (%s) FROM STDIN", table, strings.Join(names, ", ")))
	if err != nil {
		return p.locate(err)
	}
	if p.key == "" {
		return nil
	}
	create := "CREATE INDEX"
	if p.Unique {
		create = "CREATE UNIQUE INDEX"
	}
	_, err = tx.Exec(ctx, fmt.Sprintf("%s ON %s USING %s (%s)", create, table, quote(p.method), quote(p.key)))
	return err
}

var copyContext = regexp.MustCompile(`, line (\d+)(, column [^:]+)?`)

// locate adds the file's line to an error of COPY, which counts only the rows.
func (p *plan) locate(err error) error {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		if m := copyContext.FindStringSubmatch(e.Where); m != nil {
			n, _ := strconv.Atoi(m[1])
			if line, lost := p.lineOf(n); lost == nil {
				return fmt.Errorf("line %d%s: %w", line, m[2], err)
			}
		}
	}
	return err
}
