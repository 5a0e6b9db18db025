package exec

import (
	"bytes"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

// run notices where a key changes from one row to the next.
type run struct {
	keyer
	last []byte
}

func (r *run) starts(env *expr.Env, row expr.Row) (bool, error) {
	key, err := r.key(env, row)
	changed := !bytes.Equal(key, r.last)
	r.last = append(r.last[:0], key...)
	return changed, err
}

func (q *Query) newWindow(n *plan.Window) operator {
	partition, peers := run{keyer: newKeyer(n.Call.Args)}, run{keyer: newKeyer(n.Call.OrderExprs())}
	var count, rank int64
	number := func(row expr.Row) (bool, error) {
		first, err := partition.starts(&q.env, row)
		if err != nil {
			return false, err
		}
		if first {
			count, rank = 0, 0
		}
		count++
		differs, err := peers.starts(&q.env, row)
		switch name := n.Call.Func.Name; {
		case name == plan.RowNumber || count == 1 || differs && name == plan.Rank:
			rank = count
		case differs:
			rank++
		}
		row[n.Call.Slot] = value.OfInt(rank)
		return true, err
	}
	return &selector{operator: q.build(n.Input), q: q, keep: number, reset: func() error { count = 0; return nil }}
}
