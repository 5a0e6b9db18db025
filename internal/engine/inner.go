package engine

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Some utilities have a query inside them: EXPLAIN, DECLARE, COPY and CREATE TABLE AS.
// It is planned anew each time that they run.

// innerQuery returns the statement that a utility plans, or nil.
func innerQuery(tree *pg.Node) *pg.Node {
	if selectInto(tree) != nil {
		query := proto.CloneOf(tree)
		firstSelect(query).IntoClause = nil
		return query
	}
	return cmp.Or(tree.GetExplainStmt().GetQuery(), tree.GetDeclareCursorStmt().GetQuery(), tree.GetCreateTableAsStmt().GetQuery())
}

func selectInto(tree *pg.Node) *pg.IntoClause { return firstSelect(tree).GetIntoClause() }

// firstSelect returns the leftmost SELECT of a set operation, which has its INTO.
func firstSelect(tree *pg.Node) *pg.SelectStmt {
	n := tree.GetSelectStmt()
	for n.GetLarg() != nil {
		n = n.Larg
	}
	return n
}

// planOnce plans a statement within p's, for one execution.
func (s *Session) planOnce(p *prepared, tree *pg.Node) (*plan.Plan, error) {
	planned, err := s.planner.Plan(p.request(tree, false))
	if err != nil {
		return nil, err
	}
	return planned, s.authorize(planned)
}

// runPlan runs a plan to its end, and returns the count of rows that it wrote.
func (s *Session) runPlan(p *plan.Plan, params []value.Value, take func(expr.Row) error) (int64, error) {
	q := exec.New(p, s.conn())
	q.Start(params, nil)
	defer q.Close()
	for {
		rows, err := q.Next(exec.BatchSize)
		if len(rows) == 0 || err != nil {
			return q.Affected, err
		}
		for _, row := range rows {
			if err := take(row); err != nil {
				return 0, err
			}
		}
	}
}

// createTableAs runs CREATE TABLE AS and SELECT INTO.
func (s *Session) createTableAs(p *portal, tree *pg.Node, n *pg.CreateTableAsStmt) error {
	p.command = "CREATE TABLE AS"
	if n.Objtype != pg.ObjectType_OBJECT_TABLE {
		return sqlerr.Unsupported("CREATE MATERIALIZED VIEW")
	}
	if err := s.checkWritable(p.command); err != nil {
		return err
	}
	query := innerQuery(tree)
	planned, err := s.planOnce(p.statement, query)
	if err != nil {
		return err
	}
	created, err := s.definer(p.statement.text).CreateTableAs(n.Into, planned.Columns, n.IfNotExists)
	if created == nil || n.Into.SkipData {
		return err
	}
	heap := created.Heap
	snapshot := s.tx.Snapshot()
	defer snapshot.Release()
	p.command, p.written = "SELECT", 0
	_, err = s.runPlan(planned, p.params, func(row expr.Row) error {
		p.written++
		if err := s.memory.Grow(exec.SizeOf(row)); err != nil {
			return err
		}
		_, err := heap.Insert(snapshot, row)
		return err
	})
	return err
}
