// Package copier runs COPY. It turns the client's data into rows for a plan that
// inserts them, and a query's rows into data. The formats themselves are copyfmt's.
package copier

import (
	"io"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Client is the other end of a COPY.
type Client interface {
	// CopyIn asks for data. Its reader ends with the data, or with the client's error.
	CopyIn(binary bool, columns int) io.Reader
	// CopyOut announces data, which CopyData sends and CopyDone ends.
	CopyOut(binary bool, columns int)
	CopyData([]byte) error
	CopyDone()
}

// Session makes plans that the client has the rights for, and runs them.
type Session interface {
	// PlanInsert plans a COPY FROM whose rows come from feed.
	PlanInsert(n *pg.CopyStmt, feed *plan.Feed) (*plan.Plan, error)
	PlanQuery(query *pg.Node) (*plan.Plan, error)
	// Run hands each row of a plan to take, and returns the count of rows that it wrote.
	Run(p *plan.Plan, take func(expr.Row) error) (int64, error)
}

// Copier runs COPY for one session.
type Copier struct {
	Session Session
	Client  Client
	Context *value.Context
	// Charset is the client's encoding.
	Charset *charset.Charset
}

// Run returns the count of rows that it copied.
func (c *Copier) Run(n *pg.CopyStmt) (int64, error) {
	if n.Filename != "" || n.IsProgram {
		return 0, sqlerr.Unsupported("COPY with a file or program on the server").
			WithHint(`Use psql's \copy, or COPY with STDIN or STDOUT.`)
	}
	if n.IsFrom {
		return c.copyFrom(n)
	}
	return c.copyTo(n)
}
