package expr

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dilidb/dilidb/internal/value"
)

func TestSieveKeepsWhatHolds(t *testing.T) {
	values := rapid.SampledFrom([]value.Value{value.Null, {N: math.MinInt64}, {N: -2}, {N: -1}, {}, {N: 1}, {N: math.MaxInt64}})
	rapid.Check(t, func(t *rapid.T) {
		typ := rapid.SampledFrom([]value.Type{value.Int8, value.Float8}).Draw(t, "type")
		operand := rapid.Custom(func(t *rapid.T) Expr {
			if slot := rapid.IntRange(-2, 1).Draw(t, "slot"); slot >= 0 {
				return &Column{Typed: Typed{typ}, Slot: slot}
			}
			return NewConst(typ, values.Draw(t, "constant"))
		})
		comparison := rapid.Custom(func(t *rapid.T) Expr {
			return NewCompare(Op(rapid.IntRange(1, 6).Draw(t, "op")), operand.Draw(t, "left"), operand.Draw(t, "right"))
		})
		predicate := NewLogic(rapid.Bool().Draw(t, "or"), rapid.SliceOfN(comparison, 0, 3).Draw(t, "parts")...)
		rows, env := rapid.SliceOf(rapid.SliceOfN(values, 2, 2)).Draw(t, "rows"), &Env{Epoch: 1}
		want := slices.DeleteFunc(slices.Clone(rows), func(row Row) bool {
			holds, _ := Holds(predicate, env, row)
			return !holds
		})
		sieve := NewSieve(predicate)
		if got, err := sieve.Keep(env, rows); err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	})
}
