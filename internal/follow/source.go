package follow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Major versions of PostgreSQL.
const (
	// oldestSource is the first whose catalog describe can read.
	oldestSource = 15
	// firstWithTransactionTimeout is the first that has that setting. Older ones refuse it.
	firstWithTransactionTimeout = 17
)

// source is a connection to the PostgreSQL that a subscription follows.
type source struct {
	*pgconn.PgConn
	sub *schema.Subscription
}

// dial connects. A connection for replication takes SQL too, but uses up a WAL sender.
func dial(ctx context.Context, sub *schema.Subscription, replication bool) (*source, error) {
	config, err := parseConfig(sub.Connection)
	if err != nil {
		return nil, err
	}
	name := cmp.Or(config.RuntimeParams["application_name"], sub.Name)
	config.RuntimeParams["application_name"] = name
	if replication {
		config.RuntimeParams["replication"] = "database"
		config.DialFunc = dialGatherer
	}
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	s := &source{conn, sub}
	if err := s.adaptToVersion(ctx); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// adaptToVersion refuses a source that is too old, and completes sourceSettings for a newer one.
func (s *source) adaptToVersion(ctx context.Context) error {
	var major int
	if _, err := fmt.Sscanf(s.ParameterStatus("server_version"), "%d", &major); err != nil {
		return malformed(err)
	}
	if major < oldestSource {
		return sqlerr.Unsupported(fmt.Sprint("a source older than PostgreSQL ", oldestSource))
	}
	if major < firstWithTransactionTimeout {
		return nil
	}
	_, err := s.query(ctx, "SET transaction_timeout = 0")
	return err
}

// applicationName returns the name that the source knows the connection by.
func (s *source) applicationName() string { return s.ParameterStatus("application_name") }

func (s *source) close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = s.Close(ctx) // nothing is left to lose
}

// query returns the rows of the last of some statements as text. NULL is empty.
func (s *source) query(ctx context.Context, sql string) (rows [][]string, err error) {
	results, err := s.Exec(ctx, sql).ReadAll()
	if err != nil || len(results) == 0 {
		return nil, err
	}
	for _, fields := range results[len(results)-1].Rows {
		row := make([]string, len(fields))
		for i, field := range fields {
			row[i] = string(field)
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// sourceCode returns the SQLSTATE of an error that the source sent, or "".
func sourceCode(err error) sqlerr.Code {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return sqlerr.Code(e.Code)
	}
	return ""
}

// isLocal reports whether an error arose here, and not in the source or on the way to it.
func isLocal(err error) bool {
	_, ok := errors.AsType[*sqlerr.Error](err)
	return ok
}

// explain returns any error in the form that clients get.
func explain(err error) *sqlerr.Error {
	if isLocal(err) {
		return sqlerr.From(err)
	}
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok && refused.SeverityUnlocalized == "ERROR" {
		e := sqlerr.New(sqlerr.Code(refused.Code), "the source says: %s", refused.Message)
		e.Detail, e.Hint = refused.Detail, refused.Hint
		return e
	}
	text := strings.Join(strings.Fields(strings.ToValidUTF8(err.Error(), "?")), " ")
	return sqlerr.New(sqlerr.ConnectionFailure, "the connection to the source failed: %s", text)
}

// list returns the items, each as format writes it, between commas.
func list[T any](items []T, format func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = format(item)
	}
	return strings.Join(texts, ", ")
}

// quote quotes a name whatever it is, since the source has keywords of its own.
func quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
