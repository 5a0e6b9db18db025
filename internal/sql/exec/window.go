package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

// ranker numbers the rows of one partition, as a ranking function does.
type ranker struct {
	function    string
	peers       keyRuns
	count, rank int64
}

func (q *Query) newRanker(function string, order []plan.SortKey) ranker {
	return ranker{function: function, peers: q.newKeyRuns(plan.SortExprs(order))}
}

// restart begins a partition.
func (r *ranker) restart() {
	r.count, r.rank = 0, 0
	r.peers.restart()
}

// number returns the rank of the partition's next row.
func (r *ranker) number(row expr.Row) (int64, error) {
	r.count++
	if r.function == plan.RowNumber {
		return r.count, nil
	}
	differs, err := r.peers.starts(row)
	switch {
	case differs && r.function == plan.Rank:
		r.rank = r.count
	case differs:
		r.rank++
	}
	return r.rank, err
}

func (q *Query) newWindow(n *plan.Window) operator {
	partitions := q.newKeyRuns(n.Call.Args)
	ranks := q.newRanker(n.Call.Func.Name, n.Call.Order)
	number := func(row expr.Row) (bool, error) {
		first, err := partitions.starts(row)
		if err != nil {
			return false, err
		}
		if first {
			ranks.restart()
		}
		rank, err := ranks.number(row)
		row[n.Call.Slot] = value.OfInt(rank)
		return true, err
	}
	return &selector{operator: q.build(n.Input), q: q, keep: number, reset: partitions.restart}
}
