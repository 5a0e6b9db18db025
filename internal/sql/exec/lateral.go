package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// lateralJoin runs the right side for each left row that a lookup does not settle.
type lateralJoin struct {
	*plan.Join
	q      *Query
	right  operator
	lookup *lookup // nil unless the right side is one

	left    []expr.Row
	at      int
	running bool // the right side is open for left[at]
	given   int  // how many of the lookup's rows for left[at] have been added
}

func (q *Query) newLateralJoin(n *plan.Join) *lateralJoin {
	l := &lateralJoin{Join: n, q: q, right: q.build(n.Right)}
	l.lookup = q.newLookup(n.Right, n.Frame, unlimited)
	return l
}

func (l *lateralJoin) open() {}

func (l *lateralJoin) start(left []expr.Row) (int, error) {
	l.left, l.at, l.running, l.given = left, 0, false, 0
	if l.lookup == nil {
		return len(left), nil
	}
	defer l.q.restoreFrame(l.Frame, l.q.env.Frames[l.Frame])
	return len(left), l.lookup.run(left)
}

func (l *lateralJoin) find(out *candidates, limit int) (err error) {
	defer l.q.restoreFrame(l.Frame, l.q.env.Frames[l.Frame])
	for err == nil && l.at < len(l.left) && len(out.rows) < limit {
		l.q.env.Frames[l.Frame] = l.left[l.at]
		if l.lookup != nil && l.lookup.results[l.at].settled {
			err = l.addLookedUp(out)
		} else {
			err = l.run(out, limit)
		}
	}
	return err
}

// addLookedUp adds the lookup's next row for left[at], and moves on after its last.
func (l *lateralJoin) addLookedUp(out *candidates) (err error) {
	result := l.lookup.results[l.at]
	count := l.lookup.count(result)
	if count > 0 {
		err = l.lookup.project(out.add(l.at), result, l.given)
		l.given++
	}
	if l.given == count {
		l.at, l.given = l.at+1, 0
	}
	return err
}

// run adds the right side's next rows for left[at], and moves on after its last.
func (l *lateralJoin) run(out *candidates, limit int) error {
	if !l.running {
		if err := l.right.open(); err != nil {
			return err
		}
	}
	rows, err := l.right.next(limit - len(out.rows))
	if err != nil {
		return err
	}
	for _, row := range rows {
		copySlots(out.add(l.at), row, l.RightSlots)
	}
	l.running = len(rows) > 0
	if !l.running {
		l.at++
	}
	return l.q.Tx.Err()
}
