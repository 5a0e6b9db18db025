package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// subquery evaluates a query that stands in an expression. It runs again only
// if something that it reads has changed.
type subquery struct {
	q    *Query
	rows operator
	// answers[i] holds when the subquery's Reads have the values at reads[i*len(Reads):].
	answers, reads expr.Row
}

func (q *Query) newSubquery(node plan.Node) *subquery {
	s := &subquery{q: q, rows: q.build(node)}
	q.onClose(s.forget)
	return s
}

func (s *subquery) forget() {
	clear(s.answers)
	clear(s.reads)
	s.answers, s.reads = s.answers[:0], s.reads[:0]
}

func (q *Query) runSubquery(e *expr.Subquery) (value.Value, error) {
	s := q.subqueries[e.ID]
	if len(s.answers) > 0 && sameReads(&q.env, e.Reads, s.reads) {
		return s.answers[0], nil
	}
	s.forget()
	answer, err := s.run(e)
	if err == nil && !e.Volatile {
		s.answers, s.reads = append(s.answers, answer), appendReads(s.reads, &q.env, e.Reads)
	}
	return answer, err
}

func (s *subquery) run(e *expr.Subquery) (value.Value, error) {
	if err := s.q.Tx.Err(); err != nil {
		return value.Null, err
	}
	if e.Kind == expr.ArraySubquery {
		return s.collect(e.T.Elem())
	}
	if err := s.rows.open(); err != nil {
		return value.Null, err
	}
	rows, err := s.rows.next(1)
	if e.Kind == expr.ExistsSubquery {
		return value.OfBool(len(rows) > 0), err
	}
	if err != nil || len(rows) == 0 {
		return value.Null, err
	}
	answer := rows[0][0]
	rows, err = s.rows.next(1)
	if len(rows) > 0 {
		return value.Null, sqlerr.New(sqlerr.CardinalityViolation, "more than one row returned by a subquery used as an expression")
	}
	return answer, err
}

// collect makes an array of the subquery's rows.
func (s *subquery) collect(elem value.Type) (value.Value, error) {
	array := value.NewArrayBuilder(s.q.Context, elem)
	err := s.q.drain(s.rows, func(row expr.Row) error { return array.Add(row[0]) })
	if err != nil {
		return value.Null, err
	}
	return array.Value()
}
