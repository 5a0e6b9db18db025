package value

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// NoMod is the modifier of a type that has none.
const NoMod = -1

const (
	modOffset           = 4 // added to the modifiers of strings and numeric
	maxStringMod        = 10485760
	maxNumericPrecision = 1000
	maxTimePrecision    = 6
)

// An interval's modifier is a mask of its fields, shifted left by 16, and its
// precision. The masks are those of the grammar.
const (
	fieldMonth  = 1 << 1
	fieldYear   = 1 << 2
	fieldDay    = 1 << 3
	fieldHour   = 1 << 10
	fieldMinute = 1 << 11
	fieldSecond = 1 << 12
	allFields   = 0x7fff
	noPrecision = 0xffff
)

// intervalRanges gives each legal mask its name and its smallest unit.
var intervalRanges = map[int32]struct {
	name string
	last unit
}{
	allFields:                             {"", second},
	fieldYear:                             {" year", year},
	fieldMonth:                            {" month", month},
	fieldDay:                              {" day", day},
	fieldHour:                             {" hour", hour},
	fieldMinute:                           {" minute", minute},
	fieldSecond:                           {" second", second},
	fieldYear | fieldMonth:                {" year to month", month},
	fieldDay | fieldHour:                  {" day to hour", hour},
	fieldDay | fieldHour | fieldMinute:    {" day to minute", minute},
	fieldHour | fieldMinute:               {" hour to minute", minute},
	fieldMinute | fieldSecond:             {" minute to second", second},
	fieldHour | fieldMinute | fieldSecond: {" hour to second", second},
	fieldDay | fieldHour | fieldMinute | fieldSecond: {" day to second", second},
}

// hasClock reports whether t has a time of day, whose precision is its modifier.
func (t Type) hasClock() bool { return t == Time || t == Timestamp || t == Timestamptz }

func badMod(format string, args ...any) (int32, error) {
	return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
}

// Mod makes a modifier from the numbers that the grammar gives a type name.
func Mod(t Type, args []int32) (int32, error) {
	switch {
	case len(args) == 0:
		return NoMod, nil
	case t.Elem() != 0 && !t.IsVector():
		return Mod(t.Elem(), args)
	case t == Numeric:
		return numericMod(args)
	case t == Interval:
		return intervalMod(args)
	case t != Varchar && t != Bpchar && !t.hasClock():
		return NoMod, sqlerr.New(sqlerr.SyntaxError, `type modifier is not allowed for type "%s"`, cmp.Or(t.TypName(), t.String()))
	case len(args) > 1:
		return badMod("invalid type modifier")
	}
	switch n, name := args[0], strings.TrimPrefix(t.TypName(), "bp"); {
	case t == Timestamptz && n < 0:
		return badMod("TIMESTAMP(%d) WITH TIME ZONE precision must not be negative", n)
	case t.hasClock() && n < 0:
		return badMod("%s(%d) precision must not be negative", strings.ToUpper(name), n)
	case t.hasClock():
		return min(n, maxTimePrecision), nil
	case n < 1:
		return badMod("length for type %s must be at least 1", name)
	case n > maxStringMod:
		return badMod("length for type %s cannot exceed %d", name, maxStringMod)
	default:
		return n + modOffset, nil
	}
}

func numericMod(args []int32) (int32, error) {
	precision, scale := args[0], int32(0)
	if len(args) > 1 {
		scale = args[1]
	}
	switch {
	case len(args) > 2:
		return badMod("invalid NUMERIC type modifier")
	case precision < 1 || precision > maxNumericPrecision:
		return badMod("NUMERIC precision %d must be between 1 and %d", precision, maxNumericPrecision)
	case scale < -maxNumericPrecision || scale > maxNumericPrecision:
		return badMod("NUMERIC scale %d must be between -%d and %[2]d", scale, maxNumericPrecision)
	}
	return precision<<16 | scale&0x7ff + modOffset, nil
}

// NumericMod takes a numeric's modifier apart.
func NumericMod(mod int32) (precision, scale int) {
	mod -= modOffset
	return int(mod >> 16), int(mod << 21 >> 21)
}

func intervalMod(args []int32) (int32, error) {
	switch _, ok := intervalRanges[args[0]]; {
	case !ok || len(args) > 2:
		return badMod("invalid INTERVAL type modifier")
	case len(args) == 1 && args[0] == allFields:
		return NoMod, nil
	case len(args) == 1:
		return args[0]<<16 | noPrecision, nil
	case args[1] < 0:
		return badMod("INTERVAL(%d) precision must not be negative", args[1])
	}
	return args[0]<<16 | min(args[1], maxTimePrecision), nil
}

// Format returns the type's name with a modifier, as format_type does.
func (t Type) Format(mod int32) string {
	switch {
	case t.Elem() != 0 && !t.IsVector():
		return t.Elem().Format(mod) + "[]"
	case t == Bpchar && mod < 0:
		return "bpchar" // "character" would mean character(1)
	case mod < 0:
	case (t == Bpchar || t == Varchar) && mod > modOffset:
		return fmt.Sprintf("%s(%d)", t, mod-modOffset)
	case t == Numeric && mod >= modOffset:
		precision, scale := NumericMod(mod)
		return fmt.Sprintf("numeric(%d,%d)", precision, scale)
	case t.hasClock():
		return strings.Replace(t.String(), " ", fmt.Sprintf("(%d) ", mod), 1)
	case t == Interval && mod&noPrecision == noPrecision:
		return "interval" + intervalRanges[mod>>16].name
	case t == Interval:
		return fmt.Sprintf("interval%s(%d)", intervalRanges[mod>>16].name, mod&noPrecision)
	}
	return t.String()
}

// ApplyMod fits v, which may be NULL, to a modifier that Mod made. Only an
// explicit cast may cut a string short.
func ApplyMod(t Type, mod int32, v Value, explicit bool, c *Context) (Value, error) {
	switch {
	case mod < 0 || v.Null:
	case t == Bpchar || t == Varchar:
		return fitString(t, mod, v.S, explicit, c)
	case t == Numeric:
		return fitNumeric(mod, v)
	case (t == Timestamp || t == Timestamptz) && !IsInfinite(t, v.N):
		return OfTimestamp(roundMicros(v.N, mod))
	case t == Time:
		return OfInt(roundMicros(v.N, mod)), nil
	case t == Interval:
		return fitInterval(mod, v.Span())
	case t.Elem() != 0:
		return MapArray(c, t.Elem(), t.Elem(), v, func(v Value) (Value, error) {
			return ApplyMod(t.Elem(), mod, v, explicit, c)
		})
	}
	return v, nil
}

func fitString(t Type, mod int32, s string, explicit bool, c *Context) (Value, error) {
	limit := int(mod - modOffset)
	if t == Varchar && len(s) <= limit {
		return OfText(s), nil
	}
	end := RuneOffset(s, int64(limit))
	if t == Bpchar && end == len(s) {
		lacking := limit - RuneCount(s)
		if err := c.Borrow(len(s) + 2*lacking); err != nil {
			return Value{}, err
		}
		return OfText(s + strings.Repeat(" ", lacking)), nil
	}
	if !explicit && Unpad(s[end:]) != "" {
		return Value{}, sqlerr.New(sqlerr.StringDataRightTruncation, "value too long for type %s", t.Format(mod))
	}
	return OfText(s[:end]), nil
}

func fitNumeric(mod int32, v Value) (Value, error) {
	precision, scale := NumericMod(mod)
	d := v.Decimal()
	rounded := d.Round(scale, Nearest)
	var problem string
	switch {
	case d.Form == Infinity || d.Form == MinusInfinity:
		problem = "cannot hold an infinite value"
	case rounded.Coef.Sign() == 0 || rounded.Magnitude() <= precision-scale:
		if d.Scale == scale {
			return v, nil
		}
		return rounded.pack(), nil
	case precision == scale:
		problem = "must round to an absolute value less than 1"
	default:
		problem = fmt.Sprintf("must round to an absolute value less than 10^%d", precision-scale)
	}
	return Value{}, sqlerr.New(sqlerr.NumericValueOutOfRange, "numeric field overflow").
		WithDetail("A field with precision %d, scale %d %s.", precision, scale, problem)
}

func fitInterval(mod int32, s Span) (Value, error) {
	switch last := intervalRanges[mod>>16].last; last {
	case year:
		s = Span{Months: s.Months / 12 * 12}
	case month:
		s = Span{Months: s.Months}
	case day:
		s.Micros = 0
	case hour, minute:
		s.Micros -= s.Micros % unitSpans[last].Micros
	}
	rounded := roundMicros(s.Micros, mod&noPrecision)
	if rounded != 0 && rounded < 0 != (s.Micros < 0) {
		return Value{}, IntervalOutOfRange()
	}
	s.Micros = rounded
	return OfSpan(s)
}

// roundMicros keeps precision digits of the seconds, halves away from zero.
func roundMicros(n int64, precision int32) int64 {
	step := int64(math.Pow10(maxTimePrecision - int(min(precision, maxTimePrecision))))
	if n < 0 {
		return (n - step/2) / step * step
	}
	return (n + step/2) / step * step
}
