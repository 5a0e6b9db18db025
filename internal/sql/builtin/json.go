package builtin

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

func init() {
	for _, args := range []string{"", "any..."} {
		defineFor("json_build_object("+args+") json stable lax", func(f *Func) scalar {
			return func(c env, a []datum) (datum, error) { return buildObject(c, f.Args, a) }
		})
	}
}

func buildObject(c env, types []value.Type, a []datum) (datum, error) {
	if len(a)%2 != 0 {
		return datum{}, invalidParameter("argument list must have even number of elements")
	}
	var members []string
	var size int64
	for i := 0; i < len(a); i += 2 {
		switch key := types[i]; {
		case a[i].Null:
			return datum{}, invalidParameter("argument %d cannot be null", i+1)
		case key.Elem() != 0 || key == value.JSON || key == value.Record:
			return datum{}, invalidParameter("key value must be scalar, not array, composite, or json")
		case types[i+1] == value.Record:
			return datum{}, sqlerr.Unsupported("a record in JSON")
		}
		key := toJSON(c, types[i], a[i])
		if key[0] != '"' {
			key = `"` + key + `"`
		}
		members = append(members, key+" : "+toJSON(c, types[i+1], a[i+1]))
		if size += int64(len(members[i/2])); size > value.MaxSize {
			return datum{}, value.CheckSize(size)
		}
	}
	return ofText("{" + strings.Join(members, ", ") + "}")
}

var (
	jsonEscapes = map[rune]string{'"': `\"`, '\\': `\\`, '\b': `\b`, '\f': `\f`, '\n': `\n`, '\r': `\r`, '\t': `\t`}
	wholeHours  = regexp.MustCompile(`(T[\d:.]+[-+]\d\d)( BC)?$`)
)

func toJSON(c env, t value.Type, v datum) string {
	if v.Null {
		return "null"
	}
	text := value.Describe(t, v, c)
	switch {
	case t == value.Bool:
		return fmt.Sprint(v.True())
	case t == value.JSON || t.Category() == 'N' && !t.IsOID() && !strings.ContainsAny(text, "IN"): // Infinity, NaN
		return text
	case t.Elem() != 0:
		var elems []string
		for _, elem := range value.Elems(t.Elem(), v) {
			elems = append(elems, toJSON(c, t.Elem(), elem))
		}
		return "[" + strings.Join(elems, ",") + "]"
	case t == value.Timestamp || t == value.Timestamptz:
		text = wholeHours.ReplaceAllString(strings.Replace(text, " ", "T", 1), "$1:00$2")
	}
	var quoted strings.Builder
	for _, r := range text {
		if escape := jsonEscapes[r]; escape != "" {
			quoted.WriteString(escape)
		} else if r < ' ' {
			fmt.Fprintf(&quoted, `\u%04x`, r)
		} else {
			quoted.WriteRune(r)
		}
	}
	return `"` + quoted.String() + `"`
}
