// Package answer asks dilidb or PostgreSQL a question, and gives what comes back
// a form in which it can be compared and recorded.
package answer

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/value"
)

// Modes are pgx's ways to send a query. Those that describe it first get binary results.
var Modes = []pgx.QueryExecMode{
	pgx.QueryExecModeSimpleProtocol, pgx.QueryExecModeExec, pgx.QueryExecModeDescribeExec,
	pgx.QueryExecModeCacheDescribe, pgx.QueryExecModeCacheStatement,
}

// Separator stands between the values of a row, and Null for NULL.
const Separator, Null = " | ", "NULL"

// Answer is the outcome of a statement: an error's Code and Message, or else the rest.
type Answer struct {
	// Columns has the name and type of each.
	Columns, Rows []string
	Tag           string
	Code, Message string
}

// Ask runs a statement. An error that is not the server's ends the test.
func Ask(t testing.TB, conn *pgx.Conn, mode pgx.QueryExecMode, sql string, params ...string) (a Answer) {
	t.Helper()
	if strings.HasPrefix(sql, "PREPARE") { // or pgx would want values for its $1
		mode = pgx.QueryExecModeExec
	}
	args := []any{mode}
	for _, p := range params {
		args = append(args, p)
	}
	rows, _ := conn.Query(t.Context(), sql, args...) // rows.Err has the error
	var fields []pgconn.FieldDescription
	if rows.Err() == nil {
		fields = slices.Clone(rows.FieldDescriptions())
	}
	for _, f := range fields {
		a.Columns = append(a.Columns, f.Name+" "+typeName(f))
	}
	zone, _, _ := value.LoadZone(conn.PgConn().ParameterStatus("TimeZone"))
	session := &value.Context{Zone: zone, ExtraFloatDigits: 1}
	for rows.Next() {
		texts := make([]string, len(fields))
		for i, raw := range rows.RawValues() {
			texts[i] = text(t, session, fields[i], raw)
		}
		a.Rows = append(a.Rows, strings.Join(texts, Separator))
	}
	if e, ok := errors.AsType[*pgconn.PgError](rows.Err()); ok {
		return Answer{Code: e.Code, Message: e.Message}
	}
	if rows.Err() != nil {
		t.Fatalf("%s\n%v", sql, rows.Err())
	}
	a.Tag = rows.CommandTag().String()
	return a
}

// typeName hides the OID of a type that a user made, which differs between servers.
func typeName(f pgconn.FieldDescription) string {
	const firstUserOID = 16384
	if f.DataTypeOID >= firstUserOID {
		return "user-defined"
	}
	return value.Type(f.DataTypeOID).Format(f.TypeModifier)
}

func text(t testing.TB, session *value.Context, f pgconn.FieldDescription, raw []byte) string {
	if raw == nil {
		return Null
	}
	if f.Format == pgx.TextFormatCode {
		return string(raw)
	}
	v, err := value.ParseBinary(value.Type(f.DataTypeOID), raw, session)
	if err != nil {
		t.Fatalf("column %s: %v", f.Name, err)
	}
	return value.Describe(value.Type(f.DataTypeOID), v, session)
}

// Equal compares all but the wording of errors.
func (a Answer) Equal(b Answer) bool {
	return a.Code == b.Code && a.Tag == b.Tag && slices.Equal(a.Columns, b.Columns) && slices.Equal(a.Rows, b.Rows)
}

// String leaves out the tag of a SELECT, which only counts the rows.
func (a Answer) String() string {
	if a.Code != "" {
		return "ERROR " + a.Code + ": " + a.Message
	}
	lines := a.Rows
	if len(a.Columns) > 0 {
		lines = append([]string{"[" + strings.Join(a.Columns, Separator) + "]"}, lines...)
	}
	if len(a.Columns) == 0 || !strings.HasPrefix(a.Tag, "SELECT") {
		lines = append(lines, a.Tag)
	}
	return strings.Join(lines, "\n")
}

// Oracle is a PostgreSQL that lasts as long as a test.
type Oracle struct{ URL string }

// NewOracle starts one, or skips the test.
func NewOracle(t testing.TB) Oracle {
	return Oracle{testenv.Postgres(t, "fsync=off", "autovacuum=off", "jit=off", "log_min_messages=panic").URL()}
}

// Empty drops all tables, and returns a new connection.
func (o Oracle) Empty(t testing.TB) *pgx.Conn {
	conn := testenv.Connect(t, o.URL)
	if _, err := conn.Exec(t.Context(), "DROP SCHEMA public CASCADE; CREATE SCHEMA public"); err != nil {
		t.Fatal(err)
	}
	return conn
}

// ForPostgres replaces the one thing that PostgreSQL does not know.
func ForPostgres(sql string) string { return strings.ReplaceAll(sql, "USING dili", "USING btree") }
