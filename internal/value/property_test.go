package value_test

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/recorded"
	. "github.com/dilidb/dilidb/internal/value"
)

var seed = flag.Uint64("seed", 1, "seed of the property tests")

func storableTypes() []Type {
	return slices.DeleteFunc(Types(), func(t Type) bool { return t == Void || t.IsResultOnly() || t == Unknown || t.Elem().IsVector() })
}

// generator favours small values, so that equal ones and prefixes are common.
type generator struct{ *rand.Rand }

func newGenerator(t Type) generator { return generator{rand.New(rand.NewPCG(*seed, uint64(t)))} }

func (g generator) int() int64 { return int64(g.Uint64()) >> min(g.IntN(80), 63) }

func (g generator) string(pieces ...string) (s string) {
	for range g.IntN(5) {
		s += pieces[g.IntN(len(pieces))]
	}
	return s
}

func (g generator) json(depth int) string {
	scalars := strings.Split(`null|true|false|0|-0.0|1|1.0|1e1|-2.5E-1|""|"a"|"b"|"aa"|"\u00e9"|"\"]\n"|"\\"`, "|")
	kind := g.IntN(4)
	if depth == 0 || kind >= 2 {
		return scalars[g.IntN(len(scalars))]
	}
	items := make([]string, g.IntN(4))
	for i := range items {
		items[i] = g.string(" ", "") + g.json(depth-1)
		if kind == 1 {
			items[i] = scalars[len(scalars)-1-g.IntN(7)] + ":" + items[i]
		}
	}
	return "[{"[kind:kind+1] + strings.Join(items, ",") + "]}"[kind:kind+1]
}

func (g generator) value(t Type) Value {
	for {
		if v, err := g.try(t); err == nil {
			return v
		}
	}
}

func (g generator) try(t Type) (Value, error) {
	switch {
	case t.Elem() != 0:
		elems := make([]Value, g.IntN(4))
		for i := range elems {
			elems[i] = Null
			if t.IsVector() || g.IntN(5) > 0 {
				elems[i] = g.value(t.Elem())
			}
		}
		return OfArray(t.Elem(), elems), nil
	case t == Float4 || t == Float8 || t == Numeric:
		if g.IntN(8) == 0 {
			return Parse(t, []string{"NaN", "inf", "-inf", "-0", "0.00"}[g.IntN(5)], nil)
		}
		return Parse(t, fmt.Sprintf("%d.%se%d", g.int(), g.string("0", "0000", "5", "123456789"), g.int()%40), nil)
	case t == Interval:
		return OfSpan(Span{Months: g.int(), Days: g.int() * 30, Micros: max(g.int(), math.MinInt64+1)})
	case t == Bytea || t == Char:
		return Parse(t, g.string(`\000`, `\001`, `\377`, "a"), nil)
	case t.IsNetwork():
		n := Network{Address: Address{Lo: uint64(uint32(g.int()))}, Size: 32}
		if g.IntN(2) == 0 {
			n = Network{Address: Address{Hi: uint64(g.int()), Lo: uint64(g.int())}, Size: 128}
		}
		n.Bits = min(g.IntN(n.Size*3/2), n.Size)
		if t == Cidr {
			n = n.Masked()
		}
		return OfNetwork(n), nil
	case t == JSON || t == JSONB:
		return Parse(t, g.json(3), nil)
	case t == UUID:
		return Parse(t, fmt.Sprintf("%016x%016x", uint64(g.int()), uint64(g.int())), nil)
	case t.Category() == 'S':
		return OfText(g.string("a", "é", " ", "\t", `"`, `\`, ",", "{", "NULL")), nil
	case t.Category() == 'D' && t != Time && g.IntN(20) == 0:
		return OfInfinity(t, g.int()), nil
	}
	return ParseBinary(t, binaryOf(Int8, OfInt(g.int()))[8-t.Len():], nil)
}

func binaryOf(t Type, v Value) []byte {
	form, _ := AppendBinary([]byte{}, t, v, nil) // only a Context can make it fail
	return form
}

// checkRoundTrips requires that both forms of v read back as v.
func checkRoundTrips(t *testing.T, c *Context, typ Type, v Value) {
	t.Helper()
	text := Describe(typ, v, c)
	fromText, textErr := Parse(typ, text, c)
	fromBinary, binaryErr := ParseBinary(typ, binaryOf(typ, v), c)
	// The least interval cannot be read back in PostgreSQL either.
	if textErr != nil && !strings.Contains(text, "-2562047788:00:54.775808") || binaryErr != nil {
		t.Fatalf("seed %d: %s %q: %v, %v", *seed, typ, text, textErr, binaryErr)
	}
	for _, back := range []Value{fromText, fromBinary} {
		if textErr == nil && (Comparator(typ)(v, back) != 0 || Describe(typ, back, c) != text) {
			t.Fatalf("seed %d: %s %q came back as %q", *seed, typ, text, Describe(typ, back, c))
		}
	}
}

func TestRoundTrips(t *testing.T) {
	c := recorded.Session(t, nil, "America/St_Johns")
	for _, typ := range storableTypes() {
		g := newGenerator(typ)
		for range 400 {
			v := g.value(typ)
			checkRoundTrips(t, c, typ, v)
			if unused := 64 - 8*typ.Width(); unused < 64 && (v.S != "" || v.N<<unused>>unused != v.N) || unused == 64 && v.N != 0 {
				t.Fatalf("seed %d: %+v does not fit the width of %s", *seed, v, typ)
			}
		}
	}
}

func TestKeysOrderAsValuesDo(t *testing.T) {
	c := recorded.Session(t, nil, "UTC")
	for _, typ := range storableTypes() {
		g, compare := newGenerator(typ), Comparator(typ)
		for range 1200 {
			a, b := g.value(typ), g.value(typ)
			x, y := AppendKey(nil, typ, a), AppendKey(nil, typ, b)
			if bytes.Compare(x, y) != compare(a, b) || len(x) > len(y) && bytes.HasPrefix(x, y) {
				t.Fatalf("seed %d: %s %s and %s compare as %d, with keys %x and %x",
					*seed, typ, Describe(typ, a, c), Describe(typ, b, c), compare(a, b), x, y)
			}
		}
	}
}

func TestNetworksOverlapAsTheirBoundsDo(t *testing.T) {
	g, compare := newGenerator(Inet), Comparator(Inet)
	for range 20000 {
		a, b := g.value(Inet), g.value(Inet)
		aFirst, aLast := NetworkBounds(a)
		bFirst, bLast := NetworkBounds(b)
		byBytes := aFirst.S <= bLast.S && bFirst.S <= aLast.S
		byOrder := compare(aFirst, bLast) <= 0 && compare(bFirst, aLast) <= 0
		if want := a.Network().Overlaps(b.Network()); byBytes != want || byOrder != want {
			t.Fatalf("seed %d: %+v and %+v: overlap is %t, but %t and %t by bounds", *seed, a.Network(), b.Network(), want, byBytes, byOrder)
		}
	}
}

func TestThereIsAlwaysAnEnumKeyBetween(t *testing.T) {
	g, keys := newGenerator(0), []string{"", ""} // the empty ones stand for no bound
	for range 3000 {
		i := []int{1, len(keys) - 1, min(2, len(keys)-1), 1 + g.IntN(len(keys)-1)}[g.IntN(4)]
		key := EnumKeyBetween(keys[i-1], keys[i])
		if key <= keys[i-1] || keys[i] != "" && key >= keys[i] {
			t.Fatalf("seed %d: %x is not between %x and %x", *seed, key, keys[i-1], keys[i])
		}
		keys = slices.Insert(keys, i, key)
	}
}

// fuzz requires of every input a SQL error, or a value that survives its forms.
func fuzz(f *testing.F, write func(Type, Value, *Context) []byte, read func(Type, []byte, *Context) (Value, error)) {
	types, c := storableTypes(), recorded.Session(f, nil, "Europe/Amsterdam")
	for i, typ := range types {
		f.Add(uint8(i), write(typ, newGenerator(typ).value(typ), c))
	}
	f.Fuzz(func(t *testing.T, i uint8, input []byte) {
		typ := types[int(i)%len(types)]
		if v, err := read(typ, input, c); err == nil {
			checkRoundTrips(t, c, typ, v)
		} else if sqlerr.From(err).Code == sqlerr.InternalError || ValidText(err.Error()) != nil {
			t.Fatalf("%s %q: %q", typ, input, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	fuzz(f, func(t Type, v Value, c *Context) []byte { return []byte(Describe(t, v, c)) },
		func(t Type, b []byte, c *Context) (Value, error) {
			if err := ValidText(string(b)); err != nil {
				return Value{}, err
			}
			return Parse(t, string(b), c)
		})
}

func FuzzParseBinary(f *testing.F) {
	fuzz(f, func(t Type, v Value, _ *Context) []byte { return binaryOf(t, v) }, ParseBinary)
}
