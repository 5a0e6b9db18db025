package builtin

import (
	"cmp"
	"time"

	"github.com/dilidb/dilidb/internal/value"
)

// rowSource starts a set-returning function.
type rowSource = func(c env, a []datum) (cursor, error)

func defineRows(signature string, rows rowSource) { register(signature, Func{Rows: rows}) }

func init() {
	for _, args := range []string{"$1, $1", "$1, $1, $1"} {
		signature := "generate_series(" + args + ") $1"
		for _, t := range []value.Type{value.Int4, value.Int8} {
			defineRows(with(signature, t), func(_ env, a []datum) (cursor, error) {
				return countFrom(a[0].N, a[1].N, optional(a, 2, value.OfInt(1)).N)
			})
		}
		defineRows(with(signature, value.Numeric), numericSeries)
	}
	for _, t := range timestamps {
		register(with("generate_series($1, $1, interval) $1", t), Func{Volatility: volatilityOf(t), Rows: func(c env, a []datum) (cursor, error) {
			return timeSeries(a[0], a[1], a[2].Span(), zoneOf(c, t))
		}})
	}
	register("unnest(anyarray) anyelement", Func{bind: func(f *Func) {
		f.Rows = func(_ env, a []datum) (cursor, error) { return value.ElemCursor(f.Result, a[0]), nil }
	}})
	register("information_schema._pg_expandarray(anyarray) record", Func{bind: bindNumbered})
	register("generate_subscripts(anyarray, int4) int4", Func{bind: bindSubscripts})
	register("generate_subscripts(anyarray, int4, bool) int4", Func{bind: bindSubscripts})
}

func noRows() (datum, bool) { return datum{}, false }

func sliceCursor(rows []datum) cursor {
	return func() (datum, bool) {
		if len(rows) == 0 {
			return noRows()
		}
		v := rows[0]
		rows = rows[1:]
		return v, true
	}
}

// unnested makes rows of the text array that split returns.
func unnested(split scalar) rowSource {
	return func(c env, a []datum) (cursor, error) {
		array, err := split(c, a)
		if err != nil || array.Null {
			return noRows, err
		}
		return value.ElemCursor(value.Text, array), nil
	}
}

// bindNumbered gives each element with its place. JDBC reads an index's columns so.
func bindNumbered(f *Func) {
	f.Fields = []value.Field{{Name: "x", Type: f.Args[0].Elem()}, {Name: "n", Type: value.Int4}}
	f.Rows = func(_ env, a []datum) (cursor, error) {
		next, n := value.ElemCursor(f.Args[0].Elem(), a[0]), int64(0)
		return func() (datum, bool) {
			v, ok := next()
			n++
			if !ok {
				return noRows()
			}
			return value.OfRecord(f.Fields, v, value.OfInt(n)), true
		}, nil
	}
}

func bindSubscripts(f *Func) {
	f.Rows = func(_ env, a []datum) (cursor, error) {
		lower := int64(f.Args[0].LowerBound())
		switch upper := lower + int64(value.ArrayLen(a[0])) - 1; {
		case a[1].N != 1:
			return noRows, nil
		case optional(a, 2, datum{}).True():
			return countFrom(upper, lower, -1)
		default:
			return countFrom(lower, upper, 1)
		}
	}
}

func zeroStep() error { return invalidParameter("step size cannot equal zero") }

func countFrom(n, stop, step int64) (cursor, error) {
	if step == 0 {
		return nil, zeroStep()
	}
	more := true
	return func() (datum, bool) {
		if !more || step > 0 && n > stop || step < 0 && n < stop {
			return noRows()
		}
		v := value.OfInt(n)
		n, more = add64(n, step)
		return v, true
	}, nil
}

func numericSeries(_ env, a []datum) (cursor, error) {
	for i, v := range a {
		switch what := [...]string{"start value", "stop value", "step size"}[i]; v.Decimal().Form {
		case value.NaN:
			return nil, invalidParameter("%s cannot be NaN", what)
		case value.Infinity, value.MinusInfinity:
			return nil, invalidParameter("%s cannot be infinity", what)
		}
	}
	n, stop, step := a[0].Decimal(), a[1].Decimal(), optional(a, 2, value.OfIntAsNumeric(1)).Decimal()
	if step.Sign() == 0 {
		return nil, zeroStep()
	}
	return func() (datum, bool) {
		if n.Cmp(stop) == step.Sign() {
			return noRows()
		}
		v, _ := value.OfDecimal(n) // it lies between two numerics
		n = n.Add(step)
		return v, true
	}, nil
}

// timeSeries ends where timestamps do, if not before.
func timeSeries(next, stop datum, step value.Span, zone *time.Location) (cursor, error) {
	direction := step.Cmp(value.Span{})
	if direction == 0 {
		return nil, zeroStep()
	}
	var err error
	return func() (datum, bool) {
		if err != nil || cmp.Compare(next.N, stop.N) == direction {
			return noRows()
		}
		v := next
		next, err = addSpan(v, step, zone)
		return v, true
	}, nil
}
