package builtin

import (
	"cmp"
	"math"
	"strconv"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Coercion says where a cast happens. Each allows the casts of those before it.
type Coercion int

// The places of a cast.
const (
	Implicit   Coercion = iota // in an expression
	Assignment                 // into a column
	Explicit                   // by CAST or ::
)

// conversion is a cast. call is nil if it leaves the Value as it is.
type conversion struct {
	how        Coercion // the first place that allows it
	volatility Volatility
	call       scalar
}

var casts = map[[2]value.Type]conversion{}

func addCast(from, to value.Type, how Coercion, call scalar) {
	casts[[2]value.Type{from, to}] = conversion{how, volatilityOf(from, to), call}
}

// volatilityOf says whether converting between types depends on the session.
func volatilityOf(types ...value.Type) Volatility {
	for _, t := range types {
		if t == value.Timestamptz {
			return Stable
		}
	}
	return Immutable
}

// Cast returns the function that casts between two types, if there is a cast
// that how allows. The function is nil when the Value needs no change.
// Modifiers are applied afterwards, with value.ApplyMod.
func Cast(from, to value.Type, how Coercion) (f *Func, ok bool) {
	cast, ok := findCast(from, to)
	if !ok || cast.how > how {
		return nil, false
	}
	if cast.call == nil {
		return nil, true
	}
	return &Func{Name: to.TypName(), Args: []value.Type{from}, Result: to, Volatility: cast.volatility, Call: cast.call}, true
}

func castsImplicitly(from, to value.Type) bool {
	cast, ok := findCast(from, to)
	return ok && cast.how == Implicit
}

func findCast(from, to value.Type) (conversion, bool) {
	if cast, ok := casts[[2]value.Type{from, to}]; ok || from == to {
		return cast, true
	}
	switch {
	case from == value.Unknown:
		return throughText(from, to, Implicit), true
	case from.Elem() != 0 && to.Elem() != 0 && !to.IsVector():
		return arrayCast(from.Elem(), to.Elem())
	case to.Category() == 'S':
		return throughText(from, to, Assignment), true
	case from.Category() == 'S':
		return throughText(from, to, Explicit), true
	}
	return conversion{}, false
}

// throughText casts by writing the value's text form and reading it back.
func throughText(from, to value.Type, how Coercion) conversion {
	cast := conversion{how: how, call: func(c env, a []datum) (datum, error) {
		text, err := value.TextOf(from, a[0], c)
		if err != nil {
			return datum{}, err
		}
		return value.Parse(to, text, c)
	}}
	for _, t := range [...]value.Type{cmp.Or(from.Elem(), from), cmp.Or(to.Elem(), to)} {
		if t.Category() == 'D' || t == value.Interval || t.IsEnum() || t.IsOID() && t != value.OID {
			cast.volatility = Stable
		}
	}
	if t := cmp.Or(from.Elem(), from); t == value.Float4 || t == value.Float8 {
		cast.volatility = Stable // extra_float_digits
	}
	return cast
}

func arrayCast(from, to value.Type) (conversion, bool) {
	cast, ok := findCast(from, to)
	each := cast.call
	if each == nil {
		if from.Width() == to.Width() {
			return cast, ok
		}
		each = identity
	}
	cast.call = func(c env, a []datum) (datum, error) {
		arg := make([]datum, 1)
		return value.MapArray(c, from, to, a[0], func(v datum) (datum, error) {
			arg[0] = v
			return each(c, arg)
		})
	}
	return cast, ok
}

func init() {
	addNumberCasts()
	addOIDCasts()
	addStringCasts()
	addTimeCasts()
}

// castFunction returns the cast that a call such as date(x) stands for, if any.
func castFunction(name string, args []value.Type) *Func {
	to, isType := value.Lookup(name)
	if !isType || len(args) != 1 {
		return nil
	}
	f, ok := Cast(args[0], to, Explicit)
	if ok && (f == nil || args[0] == value.Unknown) {
		return &Func{Name: name, Args: []value.Type{to}, Result: to, Call: identity}
	}
	return f
}

// numbers has the number types. Each is cast implicitly to those after it.
var numbers = []value.Type{value.Int2, value.Int4, value.Int8, value.Numeric, value.Float4, value.Float8}

func addNumberCasts() {
	for i, from := range numbers {
		for j, to := range numbers {
			switch {
			case i < j:
				addCast(from, to, Implicit, widen(from, to))
			case i > j:
				addCast(from, to, Assignment, narrow(from, to))
			}
		}
	}
	addCast(value.Bool, value.Int4, Explicit, nil)
	addCast(value.Int4, value.Bool, Explicit, func(_ env, a []datum) (datum, error) { return ofBool(a[0].N != 0) })
}

func widen(from, to value.Type) scalar {
	switch {
	case to.IsInteger(), from == value.Float4:
		return nil
	case from == value.Numeric:
		return func(c env, a []datum) (datum, error) { return value.Parse(to, a[0].Decimal().String(), c) }
	case to == value.Numeric:
		return func(_ env, a []datum) (datum, error) { return value.OfIntAsNumeric(a[0].N), nil }
	case to == value.Float4:
		return func(_ env, a []datum) (datum, error) { return value.OfFloat(float64(float32(a[0].N))), nil }
	}
	return func(_ env, a []datum) (datum, error) { return value.OfFloat(float64(a[0].N)), nil }
}

func narrow(from, to value.Type) scalar {
	switch {
	case from.IsInteger():
		return func(_ env, a []datum) (datum, error) { return checkedInt(to, a[0].N, true) }
	case from == value.Numeric:
		return func(_ env, a []datum) (datum, error) { return decimalToInt(a[0].Decimal(), to) }
	case to.IsInteger():
		return func(_ env, a []datum) (datum, error) {
			f := math.RoundToEven(a[0].Float())
			return checkedInt(to, int64(f), fitsInt64(f))
		}
	case to == value.Numeric:
		digits := map[value.Type]int{value.Float4: 6, value.Float8: 15}[from]
		return func(c env, a []datum) (datum, error) {
			return value.Parse(to, strconv.FormatFloat(a[0].Float(), 'g', digits, 64), c)
		}
	}
	return func(_ env, a []datum) (datum, error) {
		f := a[0].Float()
		return checkedFloat(to, f, math.IsInf(f, 0), f == 0)
	}
}

func fitsInt64(f float64) bool { return f >= math.MinInt64 && f < -math.MinInt64 }

func decimalToInt(d value.Decimal, to value.Type) (datum, error) {
	switch d.Form {
	case value.Finite:
		n, ok := d.Int64(value.Nearest)
		return checkedInt(to, n, ok)
	case value.NaN:
		return datum{}, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert NaN to %s", to)
	}
	return datum{}, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert infinity to %s", to)
}

func addOIDCasts() {
	wrap := func(_ env, a []datum) (datum, error) { return value.OfInt(int64(uint32(a[0].N))), nil }
	for _, t := range []value.Type{value.OID, value.Regclass, value.Regtype, value.Regnamespace, value.Regproc, value.Regprocedure} {
		addCast(value.Int2, t, Implicit, wrap)
		addCast(value.Int4, t, Implicit, wrap)
		addCast(value.Int8, t, Implicit, func(_ env, a []datum) (datum, error) {
			if uint64(a[0].N) > math.MaxUint32 {
				return datum{}, sqlerr.New(sqlerr.NumericValueOutOfRange, "OID out of range")
			}
			return a[0], nil
		})
		addCast(t, value.Int4, Assignment, func(_ env, a []datum) (datum, error) { return ofInt(int(int32(a[0].N))) })
		addCast(t, value.Int8, Assignment, nil)
		if t != value.OID {
			addCast(t, value.OID, Implicit, nil)
			addCast(value.OID, t, Implicit, nil)
		}
	}
	addCast(value.Regproc, value.Regprocedure, Implicit, nil)
	addCast(value.Regprocedure, value.Regproc, Implicit, nil)
}

func addStringCasts() {
	addTextual := func(from, to value.Type, how Coercion) { casts[[2]value.Type{from, to}] = throughText(from, to, how) }
	unpad := func(_ env, a []datum) (datum, error) { return ofText(value.Unpad(a[0].S)) }
	for t, fromName := range map[value.Type]Coercion{value.Text: Implicit, value.Varchar: Assignment, value.Bpchar: Assignment} {
		addCast(value.Unknown, t, Implicit, nil)
		addCast(value.Name, t, fromName, nil)
		addTextual(value.Char, t, fromName)
		addTextual(t, value.Char, Assignment)
		addCast(value.Bool, t, Assignment, func(_ env, a []datum) (datum, error) { return ofText(strconv.FormatBool(a[0].True())) })
	}
	for t, other := range map[value.Type]value.Type{value.Text: value.Varchar, value.Varchar: value.Text} {
		addCast(t, other, Implicit, nil)
		addCast(t, value.Bpchar, Implicit, nil)
		addCast(value.Bpchar, t, Implicit, unpad)
		addTextual(t, value.Name, Implicit)
		addTextual(t, value.Regclass, Implicit)
	}
	addCast(value.Bpchar, value.Name, Implicit, func(c env, a []datum) (datum, error) {
		return value.Parse(value.Name, value.Unpad(a[0].S), c)
	})
	addCast(value.Char, value.Int4, Explicit, func(_ env, a []datum) (datum, error) { return ofInt(int(int8((a[0].S + "\x00")[0]))) })
	addCast(value.Int4, value.Char, Explicit, func(_ env, a []datum) (datum, error) {
		if a[0].N != int64(int8(a[0].N)) {
			return datum{}, outOfRange(value.Char)
		}
		return value.OfChar(byte(a[0].N)), nil
	})
}

func addTimeCasts() {
	for _, t := range timestamps {
		addCast(value.Date, t, Implicit, func(c env, a []datum) (datum, error) { return dateToTimestamp(a[0], zoneOf(c, t)) })
		addCast(t, value.Date, Assignment, func(c env, a []datum) (datum, error) {
			if isInfinite(a[0]) {
				return value.OfInfinity(value.Date, a[0].N), nil
			}
			days, _ := wallClock(a[0], zoneOf(c, t))
			return value.OfDate(days)
		})
	}
	addCast(value.Timestamp, value.Timestamptz, Implicit, func(c env, a []datum) (datum, error) { return fromZone(a[0], c.Zone) })
	addCast(value.Timestamptz, value.Timestamp, Assignment, func(c env, a []datum) (datum, error) { return toZone(a[0], c.Zone) })
}
