package dump

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/value"
)

// isUserSchema is the condition on pg_namespace for the schemas that are dumped.
const isUserSchema = `nspname !~ '^pg_' AND nspname <> 'information_schema'`

// The database that a dump is restored into is taken to have public already.
const listSchemas = `SELECT 'CREATE SCHEMA IF NOT EXISTS ' || quote_ident(nspname) FROM pg_namespace
	WHERE ` + isUserSchema + ` AND nspname <> 'public' ORDER BY nspname`

const listEnums = `SELECT 'CREATE TYPE ' || t.oid::regtype::text || ' AS ENUM (' || coalesce(
		(SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid), '') || ')'
	FROM pg_type t JOIN pg_namespace n ON n.oid = typnamespace WHERE typtype = 'e' AND ` + isUserSchema + ` ORDER BY nspname, typname`

// comment is a comment on something that the dump holds.
type comment struct {
	// On is as COMMENT ON has it.
	On, Text string
}

// listComments needs an empty search path, under which regclass and regtype are qualified.
const listComments = `WITH dumped AS (SELECT oid, nspname FROM pg_namespace WHERE ` + isUserSchema + `)
	SELECT 'SCHEMA ' || quote_ident(nspname), description FROM pg_description JOIN dumped n ON n.oid = objoid
		WHERE classoid = 'pg_namespace'::regclass AND description <> 'standard public schema'
	UNION ALL SELECT CASE WHEN objsubid > 0 THEN 'COLUMN ' WHEN relkind = 'i' THEN 'INDEX ' WHEN relkind = 'S' THEN 'SEQUENCE ' ELSE 'TABLE ' END
			|| c.oid::regclass::text || coalesce('.' || quote_ident(attname), ''), description
		FROM pg_description JOIN pg_class c ON c.oid = objoid JOIN dumped n ON n.oid = relnamespace
			LEFT JOIN pg_attribute ON attrelid = objoid AND attnum = objsubid
		WHERE classoid = 'pg_class'::regclass
	UNION ALL SELECT 'CONSTRAINT ' || quote_ident(conname) || ' ON ' || conrelid::regclass::text, description
		FROM pg_description JOIN pg_constraint c ON c.oid = objoid JOIN dumped n ON n.oid = connamespace
		WHERE classoid = 'pg_constraint'::regclass
	UNION ALL SELECT 'TYPE ' || t.oid::regtype::text, description
		FROM pg_description JOIN pg_type t ON t.oid = objoid JOIN dumped n ON n.oid = typnamespace
		WHERE classoid = 'pg_type'::regclass
	ORDER BY 1`

// addSchemas puts the schemas and enums before all else in the script, and the comments after.
func (s *script) addSchemas(ctx context.Context, conn *pgx.Conn) error {
	var creates []string
	for _, query := range []string{listSchemas, listEnums} {
		rows, _ := conn.Query(ctx, query) // CollectRows returns the error
		statements, err := pgx.CollectRows(rows, pgx.RowTo[string])
		if err != nil {
			return err
		}
		creates = append(creates, statements...)
	}
	s.before = append(creates, s.before...)

	comments, err := collect[comment](ctx, conn, listComments)
	for _, c := range comments {
		s.after = append(s.after, fmt.Sprintf("COMMENT ON %s IS %s", c.On, value.QuoteLiteral(c.Text)))
	}
	return err
}
