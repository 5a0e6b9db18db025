package follow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// oldestSource is the first version of PostgreSQL whose catalog describe can read.
const oldestSource = 15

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
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], sub.Name)
	if replication {
		config.RuntimeParams["replication"], config.DialFunc = "database", dialGatherer
	}
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	s := &source{conn, sub}
	major, _, _ := strings.Cut(conn.ParameterStatus("server_version"), ".")
	if n, err := strconv.Atoi(major); err == nil && n < oldestSource {
		s.close()
		return nil, sqlerr.Unsupported(fmt.Sprint("a source older than PostgreSQL ", oldestSource))
	}
	return s, nil
}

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

// list returns the items, each as quote writes it, between commas.
func list(items []string, quote func(string) string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = quote(item)
	}
	return strings.Join(quoted, ", ")
}

// quote quotes a name whatever it is, since the source has keywords of its own.
func quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
