package engine

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/engine/copier"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

func (s *Session) copy(p *portal, n *pg.CopyStmt) (err error) {
	c := copier.Copier{Session: copyHost{s, p.statement}, Client: s.client, Context: &s.Context, Charset: s.Charset}
	p.written, err = c.Run(n)
	return err
}

// copyHost is a session as one of its COPY statements sees it.
type copyHost struct {
	session   *Session
	statement *prepared
}

func (h copyHost) PlanInsert(n *pg.CopyStmt, feed *plan.Feed) (*plan.Plan, error) {
	planned, err := h.session.planner.Copy(h.statement.text, n, feed)
	if err != nil {
		return nil, err
	}
	return planned, h.session.authorize(planned)
}

func (h copyHost) PlanQuery(query *pg.Node) (*plan.Plan, error) {
	return h.session.planOnce(h.statement, query)
}

func (h copyHost) Run(p *plan.Plan, take func(expr.Row) error) (int64, error) {
	return h.session.runPlan(p, nil, take)
}
