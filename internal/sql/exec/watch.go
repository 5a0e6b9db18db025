package exec

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// watch tells an operator that keeps its result whether that still holds when it
// is opened again, as it is for each row of an enclosing query.
type watch struct {
	env *expr.Env
	plan.Dependencies
	seen  expr.Row // the values of Outer at the last call
	epoch uint64
}

func (q *Query) newWatch(node plan.Node) *watch {
	w := &watch{env: &q.env, Dependencies: plan.DependenciesOf(node)}
	q.onClose(func() { clear(w.seen) })
	return w
}

// changed reports whether the node's rows may differ from those at the last call.
func (w *watch) changed() bool {
	if w.Volatile || w.Rounds {
		return true
	}
	if w.epoch == w.env.Epoch && sameReads(w.env, w.Outer, w.seen) {
		return false
	}
	w.epoch = w.env.Epoch
	w.seen = appendReads(w.seen[:0], w.env, w.Outer)
	return true
}

// appendReads appends the present values of some columns of enclosing queries.
func appendReads(dst expr.Row, env *expr.Env, reads []*expr.Outer) expr.Row {
	dst = slices.Grow(dst, len(reads))
	for _, outer := range reads {
		dst = append(dst, env.Frames[outer.Frame][outer.Slot])
	}
	return dst
}

// sameReads reports whether they still have the values that seen starts with.
func sameReads(env *expr.Env, reads []*expr.Outer, seen expr.Row) bool {
	for i, outer := range reads {
		if env.Frames[outer.Frame][outer.Slot] != seen[i] {
			return false
		}
	}
	return true
}
