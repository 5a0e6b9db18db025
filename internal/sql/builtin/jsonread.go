package builtin

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/value"
)

// The functions that read a part of a json or a jsonb. A part of a jsonb's text is
// in the canonical form too, so the two types share their code.

type jsonText = value.JSONText

var jsonTypes = []value.Type{value.JSON, value.JSONB}

// jsonFinder returns a part of its first argument, or "" if there is none.
type jsonFinder func(c env, t value.Type, a []datum) (jsonText, error)

func init() {
	for _, t := range jsonTypes {
		defineFinder(t, "->", "->>", "text", findField)
		defineFinder(t, "->", "->>", "int4", findElement)
		defineFinder(t, "#>", "#>>", "_text", findByPath)
		defineFinder(t, "$1_extract_path", "$1_extract_path_text", "text...", findByArguments)
		define(with("$1_typeof($1) text", t), func(_ env, a []datum) (datum, error) { return ofText(a[0].JSON().Kind().String()) })
		define(with("$1_array_length($1) int4", t), jsonArrayLength)
	}
	addCast(value.JSONB, value.JSON, Assignment, nil)
	addCast(value.JSON, value.JSONB, Assignment, func(c env, a []datum) (datum, error) { return value.Parse(value.JSONB, a[0].S, c) })
	addCast(value.JSONB, value.Bool, Explicit, func(_ env, a []datum) (datum, error) {
		return value.OfBool(a[0].S == "true"), checkJSONCast(a[0].JSON(), value.JSONBool, value.Bool)
	})
	for _, t := range numbers {
		addCast(value.JSONB, t, Explicit, jsonToNumber(t))
	}
}

// defineFinder registers find twice: to give JSON, and to give text.
func defineFinder(t value.Type, name, textName, operand string, find jsonFinder) {
	for signature, result := range map[string]func(env, jsonText) (datum, error){
		name + "($1, " + operand + ") $1":       asJSON,
		textName + "($1, " + operand + ") text": asText,
	} {
		define(with(signature, t), func(c env, a []datum) (datum, error) {
			part, err := find(c, t, a)
			if err := cmp.Or(err, c.Err()); err != nil || part == "" {
				return value.Null, err
			}
			return result(c, part)
		})
	}
}

func asJSON(_ env, j jsonText) (datum, error) { return value.OfText(string(j)), nil }

// asText takes the quotes from a string, and makes NULL of null.
func asText(c env, j jsonText) (datum, error) {
	switch j.Kind() {
	case value.JSONNull:
		return value.Null, nil
	case value.JSONString:
		text, err := j.Unquote(c)
		return value.OfText(text), err
	}
	return asJSON(c, j)
}

func findField(c env, t value.Type, a []datum) (jsonText, error) {
	item, err := member(c, t, a[0].JSON(), a[1].S)
	return item.Value, err
}

// findElement takes a jsonb that is a scalar for an array of one, as PostgreSQL does.
func findElement(c env, t value.Type, a []datum) (jsonText, error) {
	j, index := a[0].JSON(), int(a[1].N)
	if t == value.JSONB && j.IsScalar() && (index == 0 || index == -1) {
		return j, nil
	}
	return element(c, j, index).Value, nil
}

func findByPath(c env, t value.Type, a []datum) (jsonText, error) {
	return follow(c, t, a[0].JSON(), value.ElemCursor(value.Text, a[1]))
}

func findByArguments(c env, t value.Type, a []datum) (jsonText, error) {
	return follow(c, t, a[0].JSON(), sliceCursor(a[1:]))
}

// follow goes down a path, each step of which is a key or the digits of an index.
func follow(c env, t value.Type, j jsonText, next cursor) (jsonText, error) {
	for step, ok := next(); ok && j != ""; step, ok = next() {
		if step.Null {
			return "", nil
		}
		item, err := member(c, t, j, step.S)
		if err != nil {
			return "", err
		}
		if index, isIndex := parseIndex(j, step.S); isIndex {
			item = element(c, j, index)
		}
		j = item.Value
	}
	return j, nil
}

// parseIndex reads a step of a path as an index, if j is an array.
func parseIndex(j jsonText, step string) (index int, ok bool) {
	const longest = 64
	if j.Kind() != value.JSONArray || len(step) > longest {
		return 0, false
	}
	n, err := strconv.ParseInt(strings.TrimLeft(step, blanks), 10, 32)
	return int(n), err == nil
}

// member finds the last member that has a key. Its Value is empty if j has none.
func member(c env, t value.Type, j jsonText, key string) (found value.JSONItem, err error) {
	if j.Kind() != value.JSONObject {
		return found, nil
	}
	for _, item := range j.Items(c) {
		name, err := item.Key.Unquote(c)
		if err != nil {
			return found, err
		}
		if name == key {
			found = item
		}
		if t == value.JSONB && (name == key || len(name) > len(key)) { // its keys are unique, and the short ones first
			break
		}
	}
	return found, nil
}

// element finds an element by its index, which counts from the end if it is
// negative. Its Value is empty if j has none.
func element(c env, j jsonText, index int) value.JSONItem {
	if j.Kind() != value.JSONArray {
		return value.JSONItem{}
	}
	if index < 0 {
		index += j.Len(c)
	}
	for i, item := range j.Items(c) {
		if i == index {
			return item
		}
	}
	return value.JSONItem{}
}

func jsonArrayLength(c env, a []datum) (datum, error) {
	switch j := a[0].JSON(); {
	case j.IsScalar():
		return datum{}, invalidParameter("cannot get array length of a scalar")
	case j.Kind() == value.JSONObject:
		return datum{}, invalidParameter("cannot get array length of a non-array")
	default:
		return value.OfInt(int64(j.Len(c))), c.Err()
	}
}

// checkJSONCast returns an error unless j is of the kind that can be cast to a type.
func checkJSONCast(j jsonText, kind value.JSONKind, to value.Type) error {
	if j.Kind() == kind {
		return nil
	}
	name := strings.Replace(j.Kind().String(), "number", "numeric", 1)
	return invalidParameter("cannot cast jsonb %s to type %s", name, to)
}

func jsonToNumber(to value.Type) scalar {
	return func(c env, a []datum) (datum, error) {
		j := a[0].JSON()
		if err := checkJSONCast(j, value.JSONNumber, to); err != nil {
			return datum{}, err
		}
		if to.IsInteger() {
			return decimalToInt(j.Number().Decimal(), to)
		}
		return value.Parse(to, string(j), c)
	}
}

// JSONSubscript is jsonb[step]. An integer step is cast to text first.
var JSONSubscript = &Func{Args: []value.Type{value.JSONB, value.Text}, Result: value.JSONB,
	Call: func(c env, a []datum) (datum, error) {
		part, err := findByArguments(c, value.JSONB, a)
		return datum{S: string(part), Null: part == ""}, cmp.Or(err, c.Err())
	},
}
