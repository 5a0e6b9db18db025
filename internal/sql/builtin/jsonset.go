package builtin

import (
	"math"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// pathEdit is a change to the item of a jsonb that a path leads to.
type pathEdit struct {
	// value takes the item's place, or joins it. If it is empty, the item goes.
	value jsonText
	// create adds the value where the last step finds nothing.
	create bool
	// insert keeps the element that is there, and puts the value before or after it.
	insert, after bool
}

func init() {
	define("#-(jsonb, _text) jsonb", func(c env, a []datum) (datum, error) { return pathEdit{}.apply(c, a[0], a[1]) })
	for _, option := range []string{"", ", bool"} {
		define("jsonb_set(jsonb, _text, jsonb"+option+") jsonb", setPath)
		define("jsonb_insert(jsonb, _text, jsonb"+option+") jsonb", func(c env, a []datum) (datum, error) {
			edit := pathEdit{value: a[2].JSON(), create: true, insert: true, after: optional(a, 3, datum{}).True()}
			return edit.apply(c, a[0], a[1])
		})
	}
	for _, options := range []string{"", ", bool", ", bool, text"} {
		define("jsonb_set_lax(jsonb, _text, jsonb"+options+") jsonb lax", setPathLax)
	}
}

func setPath(c env, a []datum) (datum, error) {
	edit := pathEdit{value: a[2].JSON(), create: optional(a, 3, value.OfBool(true)).True()}
	return edit.apply(c, a[0], a[1])
}

// setPathLax is setPath with a last argument that says what a NULL value means.
func setPathLax(c env, a []datum) (datum, error) {
	create, treatment := optional(a, 3, value.OfBool(true)), optional(a, 4, value.OfText("use_json_null"))
	switch {
	case a[0].Null || a[1].Null || create.Null:
		return value.Null, nil
	case !a[2].Null && !treatment.Null:
		return setPath(c, a)
	}
	switch treatment.S {
	case "use_json_null":
		return pathEdit{value: "null", create: create.True()}.apply(c, a[0], a[1])
	case "delete_key":
		return pathEdit{}.apply(c, a[0], a[1])
	case "return_target":
		return a[0], nil
	case "raise_exception":
		return datum{}, sqlerr.New(sqlerr.NullValueNotAllowed, "JSON value must not be null")
	}
	return datum{}, invalidParameter(`null_value_treatment must be "delete_key", "return_target", "use_json_null", or "raise_exception"`)
}

// apply returns the changed document. It is unchanged if a step before the last finds nothing.
func (e pathEdit) apply(c env, document, path datum) (datum, error) {
	whole := document.JSON()
	switch {
	case whole.IsScalar() && e.value == "":
		return datum{}, invalidParameter("cannot delete path in scalar")
	case whole.IsScalar():
		return datum{}, invalidParameter("cannot set path in scalar")
	case len(whole) == len("{}") && !e.create:
		return document, nil
	}
	j, start := whole, 0 // j is the part of whole that the path has reached
	for i, step := range value.Elems(value.Text, path) {
		item, index, err := findStep(c, j, step, i+1)
		if err != nil {
			return datum{}, err
		}
		if i+1 == value.ArrayLen(path) && !j.IsScalar() {
			w := newJSONWriter(c)
			w.Add(string(whole[:start]))
			e.write(w, j, item, step.S, index)
			w.Add(string(whole[start+len(j):]))
			return w.result(value.JSONB)
		}
		if item.Value == "" {
			break
		}
		j, start = item.Value, start+item.End-len(item.Value)
	}
	return document, c.Err()
}

// findStep finds the item of j that a step names. If j is an array, it also returns the step's index.
func findStep(c env, j jsonText, step datum, position int) (item value.JSONItem, index int, err error) {
	if step.Null {
		return item, 0, sqlerr.New(sqlerr.NullValueNotAllowed, "path element at position %d is null", position)
	}
	if j.Kind() != value.JSONArray {
		item, err = member(c, value.JSONB, j, step.S)
		return item, math.MaxInt, err
	}
	index, ok := parseIndex(j, step.S)
	if !ok {
		return item, 0, sqlerr.New(sqlerr.InvalidTextRepresentation, `path element at position %d is not an integer: "%s"`, position, step.S)
	}
	return element(c, j, index), index, nil
}

// write copies the array or object j, with the change made to target. If that is
// empty, a new item goes first for a negative index, and otherwise last.
func (e pathEdit) write(w *jsonWriter, j jsonText, target value.JSONItem, key string, index int) {
	changed := value.JSONItem{Value: e.value}
	if j.Kind() == value.JSONObject {
		if e.insert && target.Value != "" {
			w.Fail(invalidParameter("cannot replace existing key"))
		}
		quoted := value.NewBuffer(w.c, 0)
		quoted.AddJSONString(key)
		text, err := quoted.Value()
		w.Fail(err)
		changed.Key = jsonText(text.S)
	}
	w.rewrite(j, func(i int, item value.JSONItem, put func(value.JSONItem)) {
		isTarget := target.Value != "" && item.End == target.End
		isNewPlace := target.Value == "" && e.create && (index < 0 && i == 0 || index >= 0 && item.Value == "")
		switch {
		case isTarget && e.after:
			put(item)
			put(changed)
		case isTarget && e.insert, isNewPlace:
			put(changed)
			put(item)
		case isTarget:
			put(changed)
		default:
			put(item)
		}
	})
}
