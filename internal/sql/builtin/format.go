package builtin

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// The functions that make text of values of any type.
func init() {
	defineFor("||(text, anynonarray) text stable", castToText(concatenate))
	defineFor("||(anynonarray, text) text stable", castToText(concatenate))
	defineFor("quote_literal(anyelement) text stable", castToText(quoteNullable))
	defineFor("quote_nullable(anyelement) text stable lax", castToText(quoteNullable))
	define("quote_nullable(text) text lax", quoteNullable)
	define("quote_literal(text) text", quoteNullable)
	define("quote_ident(text) text", func(c env, a []datum) (datum, error) { return quoteIdent(c, a[0].S) })
	for name, null := range map[string]bool{"num_nulls": true, "num_nonnulls": false} {
		define(name+"(any...) int4 lax", func(_ env, a []datum) (datum, error) {
			return ofInt(len(slices.DeleteFunc(slices.Clone(a), func(v datum) bool { return v.Null != null })))
		})
	}
	defineFor("concat(any...) text stable lax", func(f *Func) scalar {
		return func(c env, a []datum) (datum, error) { return concat(c, "", f.Args, a) }
	})
	defineFor("concat_ws(text, any...) text stable lax", func(f *Func) scalar {
		return func(c env, a []datum) (datum, error) {
			if a[0].Null {
				return value.Null, nil
			}
			return concat(c, a[0].S, f.Args[1:], a[1:])
		}
	})
	for _, args := range []string{"", ", any..."} {
		defineFor("format(text"+args+") text stable lax", func(f *Func) scalar {
			return func(c env, a []datum) (datum, error) {
				if a[0].Null {
					return value.Null, nil
				}
				return (&formatter{c: c, types: f.Args, args: a, rest: a[0].S, out: value.NewBuffer(c, len(a[0].S))}).run()
			}
		})
	}
	defineFor("pg_typeof(any) regtype stable lax", func(f *Func) scalar {
		t := value.OfInt(int64(f.Args[0]))
		return func(env, []datum) (datum, error) { return t, nil }
	})
}

// castToText adapts a function of one or two texts to other types, by their
// casts, which differ from their text forms for bool and bpchar.
func castToText(call scalar) func(f *Func) scalar {
	return func(f *Func) scalar {
		var toText [2]conversion
		for i, t := range f.Args {
			toText[i], _ = findCast(t, value.Text)
		}
		return func(c env, a []datum) (_ datum, err error) {
			texts := append(make([]datum, 0, 2), a...)
			for i := range texts {
				if toText[i].call != nil && !a[i].Null {
					texts[i], err = toText[i].call(c, a[i:i+1])
					if err != nil {
						return datum{}, err
					}
				}
			}
			return call(c, texts)
		}
	}
}

// quoteNullable is value.QuoteLiteral within c's limits.
func quoteNullable(c env, a []datum) (datum, error) {
	if a[0].Null {
		return ofText("NULL")
	}
	if !strings.Contains(a[0].S, `\`) {
		return enclose(c, "", a[0].S, "'")
	}
	escaped, err := replace(c, a[0].S, `\`, `\\`)
	if err != nil {
		return datum{}, err
	}
	return enclose(c, "E", escaped.S, "'")
}

// quoteIdent is value.QuoteIdent within c's limits.
func quoteIdent(c env, name string) (datum, error) {
	if value.IsBareName(name) {
		return ofText(name)
	}
	return enclose(c, "", name, `"`)
}

// enclose puts s in quotes after a prefix, and doubles the quotes within.
func enclose(c env, prefix, s, quote string) (datum, error) {
	doubled, err := replace(c, s, quote, quote+quote)
	if err != nil {
		return datum{}, err
	}
	return join(c, prefix, quote, doubled.S, quote)
}

// concat joins the text forms of the arguments that are not NULL.
func concat(c env, separator string, types []value.Type, a []datum) (datum, error) {
	out := value.NewBuffer(c, 0)
	gap := ""
	for i, v := range a {
		if !v.Null {
			out.Add(gap)
			out.AddValue(types[i], v)
			gap = separator
		}
	}
	return out.Value()
}

// formatter runs format(), whose specifiers are %[position$][-][width]type.
type formatter struct {
	c     env
	types []value.Type
	args  []datum // the template is the first
	last  int     // the argument last used
	rest  string
	out   value.Buffer
}

func (f *formatter) run() (datum, error) {
	for f.out.Err() == nil {
		literal, rest, found := strings.Cut(f.rest, "%")
		f.out.Add(literal)
		f.rest = rest
		if !found {
			break
		}
		if f.skip("%") {
			f.out.AddByte('%')
		} else {
			f.out.Fail(f.specifier())
		}
	}
	return f.out.Value()
}

func (f *formatter) skip(prefix string) (found bool) {
	f.rest, found = strings.CutPrefix(f.rest, prefix)
	return found
}

// number reads digits that are followed by suffix, or returns -1.
func (f *formatter) number(suffix string) int64 {
	after := strings.TrimLeft(f.rest, "0123456789")
	if len(after) == len(f.rest) || !strings.HasPrefix(after, suffix) {
		return -1
	}
	digits := strings.TrimLeft(f.rest[:len(f.rest)-len(after)], "0")
	n, _ := strconv.ParseInt(digits[:min(len(digits), 20)], 10, 32) // the largest if too large
	f.rest = after[len(suffix):]
	return n
}

// argument returns the text of the argument at a position, or for -1 the next.
func (f *formatter) argument(position int64) (datum, error) {
	if position < 0 {
		position = int64(f.last) + 1
	}
	switch {
	case position == 0:
		return datum{}, invalidParameter("format specifies argument 0, but arguments are numbered from 1")
	case position >= int64(len(f.args)):
		return datum{}, invalidParameter("too few arguments for format()")
	}
	f.last = int(position)
	if f.args[f.last].Null {
		return value.Null, nil
	}
	text, err := value.TextOf(f.types[f.last], f.args[f.last], f.c)
	return value.OfText(text), err
}

// width is negative to align left.
func (f *formatter) width() (int64, error) {
	left := false
	for f.skip("-") && f.c.Err() == nil {
		left = true
	}
	n := max(f.number(""), 0)
	if n == 0 && f.skip("*") {
		v, err := f.argument(f.number("$"))
		if err == nil && !v.Null {
			v, err = value.Parse(value.Int4, v.S, f.c)
		}
		if err != nil {
			return 0, err
		}
		n = v.N
	}
	if left {
		n = min(n, -n)
	}
	return n, nil
}

func (f *formatter) specifier() error {
	const hint = `For a single "%%" use "%%%%".`
	position := f.number("$")
	width, err := f.width()
	if err != nil {
		return err
	}
	verb, size := utf8.DecodeRuneInString(f.rest)
	f.rest = f.rest[size:]
	switch {
	case size == 0:
		return sqlerr.New(sqlerr.InvalidParameterValue, "unterminated format() type specifier").WithHint(hint)
	case !strings.ContainsRune("sIL", verb):
		return sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized format() type specifier "%c"`, verb).WithHint(hint)
	}
	v, err := f.argument(position)
	switch {
	case err != nil:
	case verb == 'L':
		v, err = quoteNullable(f.c, []datum{v})
	case verb == 'I' && v.Null:
		err = sqlerr.New(sqlerr.NullValueNotAllowed, "null values cannot be formatted as an SQL identifier")
	case verb == 'I':
		v, err = quoteIdent(f.c, v.S)
	}
	if err != nil {
		return err
	}
	fill, err := repeat(f.c, " ", max(width, -width)-int64(characters.length(v.S)))
	if width < 0 {
		v, fill = fill, v
	}
	f.out.Add(fill.S)
	f.out.Add(v.S)
	return err
}
