package load

import (
	"context"
	"errors"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/value"
)

// A target is the table as the server has it before the load.
type target struct {
	name         pgx.Identifier
	names, types []string // of its columns; none if it does not exist
	indexes      []existingIndex
}

// An existingIndex is one that the table has already.
type existingIndex struct {
	unique bool
	method string
	key    string // as sqlList writes it
}

var indexDefinition = regexp.MustCompile(`(?s)^CREATE (UNIQUE )?INDEX .* USING (\w+) \((.*)\)`)

// findTarget looks the name up as SQL would, along the search path.
func findTarget(ctx context.Context, conn *pgx.Conn, name pgx.Identifier) (*target, error) {
	t := &target{name: name}
	var schema, table string
	err := conn.QueryRow(ctx, `SELECT nspname::text, relname::text FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
		WHERE c.oid = to_regclass($1::text)`, name.Sanitize()).Scan(&schema, &table)
	if errors.Is(err, pgx.ErrNoRows) {
		return t, nil
	}
	if err != nil {
		return nil, err
	}

	var column, sqlType string
	rows, _ := conn.Query(ctx, `SELECT column_name::text, data_type::text FROM information_schema.columns
		WHERE table_schema = $1 AND table_name = $2 ORDER BY ordinal_position`, schema, table)
	_, err = pgx.ForEachRow(rows, []any{&column, &sqlType}, func() error {
		t.names = append(t.names, column)
		t.types = append(t.types, sqlType)
		return nil
	})
	if err != nil {
		return nil, err
	}

	var definition string
	rows, _ = conn.Query(ctx, "SELECT indexdef FROM pg_indexes WHERE schemaname = $1 AND tablename = $2", schema, table)
	_, err = pgx.ForEachRow(rows, []any{&definition}, func() error {
		if m := indexDefinition.FindStringSubmatch(definition); m != nil {
			t.indexes = append(t.indexes, existingIndex{unique: m[1] != "", method: m[2], key: m[3]})
		}
		return nil
	})
	return t, err
}

// serverMemory returns the bytes that the server may use, or 0 if it has no such limit.
func serverMemory(ctx context.Context, conn *pgx.Conn) (int64, error) {
	var bytes int64
	err := conn.QueryRow(ctx, "SELECT coalesce(current_setting('dilidb.max_memory', true), '0')::bigint").Scan(&bytes)
	return bytes, err
}

func (t *target) exists() bool { return len(t.names) > 0 }

// String returns the table's name for a message.
func (t *target) String() string { return t.joinName(display) }

// sql returns the table's name with only the quotes that SQL needs.
func (t *target) sql() string { return t.joinName(value.QuoteIdent) }

func (t *target) joinName(write func(string) string) string {
	if len(t.name) > 1 {
		return write(t.name[0]) + "." + write(t.name[1])
	}
	return write(t.name[0])
}

// sqlList returns the columns' names as the catalog lists them in an index's definition.
func sqlList(columns []*column) string {
	names := namesOf(columns)
	for i, name := range names {
		names[i] = value.QuoteIdent(name)
	}
	return strings.Join(names, ", ")
}
