package dump

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// relation is a table or a sequence.
type relation struct {
	OID  uint32
	Name string // qualified and quoted
	Kind string // as relkind
}

const (
	tableKind    = "r"
	sequenceKind = "S"
)

const listRelations = `SELECT c.oid, quote_ident(nspname) || '.' || quote_ident(relname), relkind::text
	FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE relkind <> 'i' AND ` + isUserSchema + ` ORDER BY c.oid`

// patience is how long a dump goes on trying to start between two changes of the schema.
const patience = time.Minute

var errChanged = errors.New("the list of relations changed")

// begin opens the dump's transaction, and reads the definitions that hold at its snapshot.
//
// TRUNCATE and ALTER TABLE do not keep old rows for snapshots, so the tables must be
// locked first. They are listed and locked, and the snapshot must then have the
// same ones. Otherwise it all starts again.
func begin(ctx context.Context, conn *pgx.Conn, o Options) (*script, error) {
	for deadline := time.Now().Add(patience); ; {
		s, err := tryBegin(ctx, conn, o)
		if err == nil {
			return s, nil
		}
		_, rollbackErr := conn.Exec(ctx, "ROLLBACK")
		if rollbackErr != nil || !raced(err) {
			return nil, err
		}
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("tables were being created, dropped or locked for %v on end; the last attempt: %w", patience, err)
		}
		time.Sleep(time.Millisecond)
	}
}

// raced reports whether an attempt to begin failed only because of DDL beside it.
func raced(err error) bool {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return slices.Contains([]sqlerr.Code{sqlerr.UndefinedTable, sqlerr.InvalidSchemaName, sqlerr.WrongObjectType, sqlerr.DeadlockDetected}, sqlerr.Code(e.Code))
	}
	return errors.Is(err, errChanged)
}

// tryBegin is one attempt of begin. It may leave a failed transaction open.
func tryBegin(ctx context.Context, conn *pgx.Conn, o Options) (*script, error) {
	listed, err := collect[relation](ctx, conn, listRelations)
	if err != nil {
		return nil, err
	}
	var tables []string
	for _, r := range listed {
		if r.Kind == tableKind {
			tables = append(tables, r.Name)
		}
	}
	start := "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
	if len(tables) > 0 {
		start += fmt.Sprintf("; LOCK TABLE %s IN ACCESS SHARE MODE", strings.Join(tables, ", "))
	}
	if _, err := conn.Exec(ctx, start); err != nil {
		return nil, err
	}
	atSnapshot, err := collect[relation](ctx, conn, listRelations)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(atSnapshot, listed) {
		return nil, errChanged
	}
	return readScript(ctx, conn, listed, o)
}

// collect returns the rows of a query, each in the fields of a struct.
func collect[T any](ctx context.Context, conn *pgx.Conn, query string) ([]T, error) {
	rows, _ := conn.Query(ctx, query)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[T])
}
