package builtin

import (
	"errors"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dilidb/dilidb/internal/value"
)

const largeSize = 1 << 20

// largeValues returns values of t that are large, or that make a result large.
func largeValues(t value.Type) []datum {
	text := func(s string) datum { return value.OfText(strings.Repeat(s, largeSize/len(s))) }
	switch {
	case t.IsText() && t != value.Name, t == value.Bytea:
		return []datum{text("a"), text(`'"\é,%s`), value.OfText("a"), value.OfText("escape")}
	case t == value.JSON || t == value.JSONB:
		return []datum{value.OfText(`{"a": ["\n` + text("a").S + `"]}`), value.OfText(`["\n` + text("a").S + `"]`)}
	case t == value.Int4:
		return []datum{value.OfInt(largeSize)}
	case t.Elem() == value.Text:
		return []datum{value.OfArray(value.Text, []datum{text(`"`), text("a")})}
	}
	return nil
}

// eachLargeCall tries each combination of large values as the arguments of each
// function that takes strings or arrays.
func eachLargeCall(try func(f *Func, args []datum)) {
	for _, name := range slices.Sorted(maps.Keys(registry)) {
		for _, overload := range registry[name] {
			for _, elem := range []value.Type{value.Text, value.Text.Array()} {
				types := concreteTypes(overload, elem)
				f, err := instantiate(overload, types)
				if err != nil || !accepts(overload, types) || elem != value.Text && !slices.Contains(overload.Args, Any) {
					continue
				}
				combine(f.Args, nil, func(args []datum) { try(f, args) })
			}
		}
	}
}

func concreteTypes(f *Func, anyType value.Type) []value.Type {
	types := slices.Clone(f.Args)
	for i, t := range types {
		switch {
		case t == AnyArray || t == AnyCompatibleArray:
			types[i] = value.Text.Array()
		case t == Any:
			types[i] = anyType
		case isPseudo(t):
			types[i] = value.Text
		}
	}
	return types
}

func combine(types []value.Type, chosen []datum, try func([]datum)) {
	if len(types) == 0 {
		try(chosen)
		return
	}
	for _, v := range largeValues(types[0]) {
		combine(types[1:], append(chosen, v), try)
	}
}

// run calls any kind of function, for its cost alone.
func run(c env, f *Func, args []datum) {
	switch {
	case f.Call != nil:
		_, _ = f.Call(c, args)
	case f.Rows != nil:
		_, _ = f.Rows(c, args)
	default:
		group := f.NewAggregate(c)
		if group.Add(args) == nil {
			_, _ = group.Result()
		}
	}
}

func allocated() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.TotalAlloc
}

// A function that is refused memory must not have taken it. It is interrupted
// too, which bounds its garbage and the test's time.
func TestFunctionsAskBeforeTheyAllocate(t *testing.T) {
	refused := errors.New("refused")
	eachLargeCall(func(f *Func, args []datum) {
		polls := 0
		c := &value.Context{Zone: time.UTC}
		c.Memory = func(bytes int) error {
			if bytes > largeSize/8 {
				return refused
			}
			return nil
		}
		c.Interrupted = func() error {
			polls++
			if polls > 2 {
				return refused
			}
			return nil
		}
		before := allocated()
		run(c, f, args)
		if taken := allocated() - before; taken > largeSize*3/4 {
			t.Errorf("%s%v took %d bytes without asking, for %.12v", f.Name, f.Args, taken, args)
		}
	})
}

func TestSeriesLookForACancel(t *testing.T) {
	cancelled, polls := errors.New("cancelled"), 0
	c := &value.Context{Interrupted: func() error {
		polls++
		if polls > 10 {
			return cancelled
		}
		return nil
	}}
	_, err := logarithm(c, one.Add(value.NewDecimal(1, 2000)), value.NewDecimal(3, 0))
	if !errors.Is(err, cancelled) || polls > 20 {
		t.Errorf("got %v after %d polls", err, polls)
	}
}

func TestRegexpCacheKeepsNoPrograms(t *testing.T) {
	key := regexpKey{"(a{200}){5}kept?", ""}
	re := check(compileRegexp(nil, key.pattern, key.flags))
	if again := check(compileRegexp(nil, key.pattern, key.flags)); again.compiled != re.compiled {
		t.Error("the program was not cached")
	}
	runtime.GC()
	if cachedRegexps.Load().programs[key].Value() != nil {
		t.Error("the program outlived a collection")
	}
}
