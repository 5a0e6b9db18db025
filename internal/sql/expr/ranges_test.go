package expr

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// edgeKeys are where ranges meet, wrap, or outrun a float's precision.
var edgeKeys = []value.Value{
	value.OfInt(math.MinInt64), value.OfInt(math.MinInt64 + 1), value.OfInt(-1), value.OfInt(0), value.OfInt(1), value.OfInt(2),
	value.OfInt(1 << 53), value.OfInt(1<<53 + 1), value.OfInt(math.MaxInt64 - 1), value.OfInt(math.MaxInt64), value.Null,
}

// drawPredicate reads slots 0 and 1.
func drawPredicate(t *rapid.T, depth int) Expr {
	var column Expr = &Column{Typed: Typed{value.Int8}, Slot: rapid.SampledFrom([]int{0, 0, 1}).Draw(t, "slot")}
	k, op := rapid.SampledFrom(edgeKeys), rapid.SampledFrom([]Op{Equal, Less, Greater, NotEqual, Less | Equal, Greater | Equal}).Draw(t, "op")
	switch rapid.IntRange(-1, 4+2*min(depth, 1)).Draw(t, "form") {
	case -1:
		return NewCompare(op, NewConst(value.Int8, k.Draw(t, "left")), NewConst(value.Int8, k.Draw(t, "right")))
	case 0:
		return NewCompare(op, column, NewConst(value.Int8, k.Draw(t, "key")))
	case 1:
		return NewCompare(op, NewConst(value.Int8, k.Draw(t, "key")), column)
	case 2:
		toFloat, _ := builtin.Cast(value.Int8, value.Float8, builtin.Implicit)
		f := rapid.SampledFrom([]float64{0.5, 1, -1.5, 1 << 53, 1 << 63, -1 << 63, math.Inf(-1), math.NaN()}).Draw(t, "float")
		return NewCompare(op, NewCast(column, toFloat, value.Float8, value.NoMod, false), NewConst(value.Float8, value.OfFloat(f)))
	case 3:
		array := value.OfArray(value.Int8, rapid.SliceOfN(k, 0, 4).Draw(t, "keys"))
		return &Quantified{Left: column, Op: op, Array: NewConst(value.Int8.Array(), array), All: rapid.Bool().Draw(t, "all")}
	case 4:
		return &IsNull{Arg: column, Not: rapid.Bool().Draw(t, "not")}
	case 5:
		return &Not{Arg: drawPredicate(t, depth-1)}
	}
	return NewLogic(rapid.Bool().Draw(t, "or"), drawPredicate(t, depth-1), drawPredicate(t, depth-1))
}

// A row satisfies a predicate exactly if its key is in one range and it passes the leftover filter.
func TestRangesAndLeftoverEqualThePredicate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 10 {
			conjuncts := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Expr { return drawPredicate(t, 3) }), 1, 3).Draw(t, "conjuncts")
			checkRanges(t, conjuncts, false)
			checkRanges(t, conjuncts, true)
		}
	})
}

func checkRanges(t *rapid.T, conjuncts []Expr, encoded bool) {
	columns, env := []KeyColumn{{Slot: 0, Type: value.Int8}}, &Env{Epoch: 1}
	if encoded {
		columns = append(columns, KeyColumn{Slot: 1, Type: value.Int8})
	}
	m, name := MatchKey(conjuncts, Index{Columns: columns, Encoded: encoded}, Invariant), Identity(And(conjuncts...))
	ranges, err := m.AppendRanges(nil, env, nil, Direction{})
	for i, r := range ranges {
		if key.Compare(r.Lo, r.Hi) > 0 || i > 0 && key.Compare(ranges[i-1].Hi, r.Lo) >= 0 {
			t.Fatalf("%s: ranges %v are not sorted and disjoint", name, ranges)
		}
	}
	for _, a := range edgeKeys {
		for _, b := range edgeKeys {
			k := a
			if encoded {
				k = value.OfText(string(key.Append(key.Append(nil, value.Int8, a), value.Int8, b)) + key.End)
			}
			found := slices.ContainsFunc(ranges, func(r key.Range) bool { return key.Compare(r.Lo, k) <= 0 && key.Compare(k, r.Hi) <= 0 })
			passes, _ := Holds(And(m.Leftover...), env, Row{a, b})
			if want, _ := Holds(And(conjuncts...), env, Row{a, b}); (found && passes) != want || err != nil {
				t.Fatalf("%s is %t of (%v, %v), but in ranges: %t, passes: %t, error: %v", name, want, a, b, found, passes, err)
			}
		}
	}
}

// Probes takes a quicker way to the ranges that AppendRanges gives.
func TestProbesEqualRanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Slots 0 to 2 are the index's columns, and the others are the bounds.
		slot := func(n int) Expr { return &Column{Typed: Typed{value.Int8}, Slot: n} }
		var index Index
		for i := range rapid.IntRange(1, 3).Draw(t, "columns") {
			index.Columns, index.Encoded = append(index.Columns, KeyColumn{Slot: i, Type: value.Int8}), i > 0
		}
		comparison := rapid.Custom(func(t *rapid.T) Expr {
			column := rapid.IntRange(0, len(index.Columns)-1).Draw(t, "column")
			return NewCompare(Op(rapid.IntRange(1, 6).Draw(t, "op")), slot(column), slot(rapid.IntRange(3, 4).Draw(t, "bound")))
		})
		m := MatchKey(rapid.SliceOfN(comparison, 1, 3).Draw(t, "conjuncts"), index, func(e Expr) bool { return e.(*Column).Slot > 2 })
		rows, env := rapid.SliceOf(rapid.SliceOfN(rapid.SampledFrom(edgeKeys), 5, 5)).Draw(t, "rows"), &Env{Epoch: 1}
		var want []key.Range
		for _, row := range rows {
			want, _ = m.AppendRanges(want, env, row, Direction{})
		}
		p := NewProbes(m, Direction{}, NoFrame)
		if taken, err := p.Make(env, rows); err != nil || taken != len(rows) || !slices.Equal(p.Ranges, want) {
			t.Fatalf("took %d rows, with error %v, and made %v; want %v", taken, err, p.Ranges, want)
		}
	})
}
