package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// lateralJoin runs the right side for each left row.
type lateralJoin struct {
	*plan.Join
	q     *Query
	right operator

	left    []expr.Row
	at      int
	running bool // the right side is open for left[at]
}

func (q *Query) newLateralJoin(n *plan.Join) *lateralJoin {
	return &lateralJoin{Join: n, q: q, right: q.build(n.Right)}
}

func (l *lateralJoin) open() {}

func (l *lateralJoin) start(left []expr.Row) (int, error) {
	l.left, l.at, l.running = left, 0, false
	return len(left), nil
}

func (l *lateralJoin) find(out *candidates, limit int) error {
	defer l.q.restoreFrame(l.Frame, l.q.env.Frames[l.Frame])
	for l.at < len(l.left) && len(out.rows) < limit {
		l.q.env.Frames[l.Frame] = l.left[l.at]
		if err := l.run(out, limit); err != nil {
			return err
		}
	}
	return nil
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
