package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// subquery evaluates a query that stands in an expression. It keeps answers by the
// values that they were read with: the last one, or those foreseen for a batch of rows.
type subquery struct {
	q      *Query
	rows   operator
	lookup *lookup // nil unless it is one

	// answers[i] is for the values at reads[i*len(Reads):]. Those before at are past.
	answers []answer
	reads   expr.Row
	at      int
}

type answer struct {
	value value.Value
	known bool
}

func (q *Query) newSubquery(n plan.Subquery) *subquery {
	s := &subquery{q: q, rows: q.build(n.Root)}
	switch e := n.Expr; {
	case len(e.Uses) == 0:
	case e.Kind == expr.ExistsSubquery:
		s.lookup = q.newLookup(n.Root, e.Frame, 1)
	case e.Kind == expr.ScalarSubquery: // a second row is an error
		s.lookup = q.newLookup(n.Root, e.Frame, 2)
	}
	q.onClose(s.forget)
	return s
}

func (s *subquery) forget() {
	clear(s.answers)
	clear(s.reads)
	s.answers, s.reads, s.at = s.answers[:0], s.reads[:0], 0
}

func (q *Query) runSubquery(e *expr.Subquery) (_ value.Value, err error) {
	s := q.subqueries[e.ID]
	for s.at < len(s.answers) && !sameReads(&q.env, e.Reads, s.reads[s.at*len(e.Reads):]) {
		s.at++
	}
	if s.at == len(s.answers) {
		s.forget()
		s.answers = append(s.answers, answer{})
		s.reads = appendReads(s.reads, &q.env, e.Reads)
	}
	a := &s.answers[s.at]
	if !a.known {
		a.value, err = s.run(e)
		a.known = err == nil && !e.Volatile
	}
	return a.value, err
}

// fewOuterRows is how many are not worth a search together.
const fewOuterRows = 3

// foresee finds the answers of a lookup for a batch of rows. Some may never be
// needed, so an error only leaves them unknown. It comes again if they are.
func (q *Query) foresee(e *expr.Subquery, rows []expr.Row) {
	s := q.subqueries[e.ID]
	if s.lookup == nil || len(rows) <= fewOuterRows {
		return
	}
	defer q.restoreFrame(e.Frame, q.env.Frames[e.Frame])
	s.forget()
	if err := s.lookup.run(rows); err != nil {
		return
	}
	for i, row := range rows {
		q.env.Frames[e.Frame] = row
		s.answers = append(s.answers, s.lookedUp(e, s.lookup.results[i]))
		s.reads = appendReads(s.reads, &q.env, e.Reads)
	}
}

func (s *subquery) lookedUp(e *expr.Subquery, r lookupResult) answer {
	switch count := s.lookup.count(r); {
	case !r.settled || count > 1:
		return answer{}
	case e.Kind == expr.ExistsSubquery:
		return answer{value.OfBool(count > 0), true}
	case count == 0:
		return answer{value.Null, true}
	}
	var output [1]value.Value
	err := s.lookup.project(output[:], r, 0)
	return answer{output[0], err == nil}
}

// foreseeing is the input of an operator that evaluates subqueries on each row.
type foreseeing struct {
	operator
	q          *Query
	subqueries []*expr.Subquery
}

// buildInput builds the one input of a node.
func (q *Query) buildInput(node plan.Node) operator {
	input := q.build(node.Inputs()[0])
	if subqueries := expr.RowSubqueries(plan.Expressions(node)...); subqueries != nil {
		return &foreseeing{input, q, subqueries}
	}
	return input
}

func (f *foreseeing) next(limit int) ([]expr.Row, error) {
	rows, err := f.operator.next(limit)
	for _, e := range f.subqueries {
		f.q.foresee(e, rows)
	}
	return rows, err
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
