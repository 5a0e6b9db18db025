package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// joinMethod finds the right rows that may be the partners of some left rows.
type joinMethod interface {
	// open is called each time that the join is.
	open()
	// start begins on some of the left rows: it returns how many, and takes at least one.
	start(left []expr.Row) (int, error)
	// find adds up to limit more candidates to out, in the order of their left rows.
	// It adds none only when there are no more.
	find(out *candidates, limit int) error
}

// candidates are joined rows that have yet to pass the join's condition.
type candidates struct {
	left    []expr.Row
	rows    []expr.Row
	origins []int // the left row of each
	copies  *buffer
	copied  int
}

// add returns a row with the values of left[origin], for the caller to fill the
// right side's slots in. Most left rows have one partner, and so are not copied.
func (c *candidates) add(origin int) expr.Row {
	row := c.left[origin]
	if n := len(c.origins); n > 0 && c.origins[n-1] == origin {
		row = c.copies.copyTo(c.copied, row)
		c.copied++
	}
	c.rows = append(c.rows, row)
	c.origins = append(c.origins, origin)
	return row
}

type join struct {
	*plan.Join
	list   // the joined rows that are ready
	q      *Query
	input  operator
	method joinMethod
	sieve  expr.Sieve

	waiting []expr.Row // the left rows that the method has not started on
	found   candidates // its left is nil between two starts

	// For an outer join, found.left[at] is the first that may yet have partners.
	at      int
	matched bool
	joined  []expr.Row
}

func (q *Query) newJoin(n *plan.Join) *join {
	j := &join{Join: n, q: q, input: q.build(n.Left), sieve: expr.NewSieve(n.Cond)}
	j.found.copies = q.newBuffer()
	switch n.Method {
	case plan.IndexJoin:
		scan := n.Right.(*plan.Scan)
		j.method = q.newIndexJoin(scan)
		j.sieve = expr.NewSieve(scan.Paths[0].Filter)
	case plan.LateralJoin:
		j.method = q.newLateralJoin(n)
	case plan.RangeJoin:
		j.method = q.newRangeJoin(n)
	default:
		j.method = q.newHashJoin(n)
	}
	return j
}

func (j *join) open() error {
	j.method.open()
	j.rest, j.waiting, j.found.left = nil, nil, nil
	return j.input.open()
}

func (j *join) next(limit int) ([]expr.Row, error) {
	for len(j.rest) == 0 {
		if j.found.left == nil {
			if more, err := j.start(limit); !more || err != nil {
				return nil, err
			}
		}
		if err := j.joinMore(limit); err != nil {
			return nil, err
		}
	}
	return j.list.next(limit)
}

// start gives the method more left rows, and reports whether there were any.
func (j *join) start(limit int) (_ bool, err error) {
	if len(j.waiting) == 0 {
		j.waiting, err = j.input.next(limit)
		if err != nil || len(j.waiting) == 0 {
			return false, err
		}
	}
	n, err := j.method.start(j.waiting)
	if err != nil {
		return false, err
	}
	j.found.left, j.waiting = j.waiting[:n], j.waiting[n:]
	j.at, j.matched = 0, false
	return true, nil
}

// joinMore tries the next candidates, and makes those that pass ready.
func (j *join) joinMore(limit int) (err error) {
	if err := j.q.Tx.Err(); err != nil {
		return err
	}
	found := &j.found
	if err := found.copies.reserve(limit, len(found.left[0])); err != nil {
		return err
	}
	found.rows, found.origins, found.copied = found.rows[:0], found.origins[:0], 0
	if err := j.method.find(found, limit); err != nil {
		return err
	}
	if j.Outer {
		j.rest, err = j.joinOuter()
	} else {
		j.rest, err = j.sieve.Keep(&j.q.env, found.rows)
	}
	if len(found.rows) == 0 {
		found.left = nil
	}
	return err
}

// joinOuter returns the candidates that pass, and in their places the left rows
// that turn out to have no partner.
func (j *join) joinOuter() ([]expr.Row, error) {
	j.joined = j.joined[:0]
	for i, row := range j.found.rows {
		j.finishUpTo(j.found.origins[i])
		ok, err := j.sieve.Holds(&j.q.env, row)
		if err != nil {
			return nil, err
		}
		j.matched = j.matched || ok
		if ok && !j.Anti {
			j.joined = append(j.joined, row)
		}
	}
	if len(j.found.rows) == 0 {
		j.finishUpTo(len(j.found.left))
	}
	return j.joined, nil
}

// finishUpTo is called when the left rows before end can have no more partners.
func (j *join) finishUpTo(end int) {
	for ; j.at < end; j.at++ {
		if !j.matched {
			setNull(j.found.left[j.at], j.RightSlots)
			j.joined = append(j.joined, j.found.left[j.at])
		}
		j.matched = false
	}
}

func copySlots(dst, src expr.Row, slots []int) {
	for _, slot := range slots {
		dst[slot] = src[slot]
	}
}
