package builtin

import (
	"strings"

	"github.com/dilidb/dilidb/internal/value"
)

// The functions that make a changed copy of a whole JSON value. Those that follow a
// path into it are in jsonset.go.
func init() {
	define("|| jsonb_concat(jsonb, jsonb) jsonb", concatJSON)
	define("-(jsonb, text) jsonb", func(c env, a []datum) (datum, error) { return deleteNames(c, a[0].JSON(), sliceCursor(a[1:])) })
	define("-(jsonb, _text) jsonb", func(c env, a []datum) (datum, error) {
		return deleteNames(c, a[0].JSON(), value.ElemCursor(value.Text, a[1]))
	})
	define("-(jsonb, int4) jsonb", deleteElement)
	for _, t := range jsonTypes {
		defineBuilder(with("$1_strip_nulls($1) $1", t), func(w *jsonWriter, _ []value.Type, a []datum) { w.withoutNulls(a[0].JSON()) })
	}
	define("jsonb_pretty(jsonb) text", func(c env, a []datum) (datum, error) {
		w := newJSONWriter(c)
		w.pretty(a[0].JSON(), "\n")
		return w.Value()
	})
}

// concatJSON merges two objects. Anything else is joined as arrays, of one element if need be.
func concatJSON(c env, a []datum) (datum, error) {
	kind, brackets := value.JSONArray, "[]"
	if a[0].JSON().Kind() == value.JSONObject && a[1].JSON().Kind() == value.JSONObject {
		kind, brackets = value.JSONObject, "{}"
	}
	w := newJSONWriter(c)
	w.AddByte(brackets[0])
	for _, operand := range a {
		items := operand.S
		if operand.JSON().Kind() == kind {
			items = items[1 : len(items)-1]
		}
		if items != "" && w.Len() > 1 {
			w.AddByte(',')
		}
		w.Add(items)
	}
	w.AddByte(brackets[1])
	return w.result(value.JSONB)
}

// rewrite copies an array or an object. edit is called with each item, and calls
// put for each that is to stand in its place. It is called once more at the end,
// with an empty item.
func (w *jsonWriter) rewrite(j jsonText, edit func(i int, item value.JSONItem, put func(value.JSONItem))) {
	separator, count := "", 0
	put := func(item value.JSONItem) {
		if item.Value == "" {
			return
		}
		w.Add(separator)
		separator = ","
		if item.Key != "" {
			w.Add(string(item.Key))
			w.AddByte(':')
		}
		w.Add(string(item.Value))
	}
	w.AddByte(j[0])
	for i, item := range j.Items(w.c) {
		edit(i, item, put)
		count++
	}
	edit(count, value.JSONItem{}, put)
	w.AddByte(j[len(j)-1])
}

// deleteNames drops the members that have one of some keys, or the elements that are such strings.
func deleteNames(c env, j jsonText, next cursor) (datum, error) {
	if j.IsScalar() {
		return datum{}, invalidParameter("cannot delete from scalar")
	}
	names := valueSet{c: c, t: value.Text}
	for name, ok := next(); ok; name, ok = next() {
		if err := names.add(name); err != nil {
			return datum{}, err
		}
	}
	w := newJSONWriter(c)
	w.rewrite(j, func(_ int, item value.JSONItem, put func(value.JSONItem)) {
		if item.Value == "" {
			return
		}
		name, err := nameOf(c, item)
		w.Fail(err)
		deleted, err := names.has(name)
		w.Fail(err)
		if !deleted {
			put(item)
		}
	})
	return w.result(value.JSONB)
}

func deleteElement(c env, a []datum) (datum, error) {
	j := a[0].JSON()
	switch {
	case j.IsScalar():
		return datum{}, invalidParameter("cannot delete from scalar")
	case j.Kind() == value.JSONObject:
		return datum{}, invalidParameter("cannot delete from object using integer index")
	}
	deleted := element(c, j, int(a[1].N))
	w := newJSONWriter(c)
	w.rewrite(j, func(_ int, item value.JSONItem, put func(value.JSONItem)) {
		if item.End != deleted.End {
			put(item)
		}
	})
	return w.result(value.JSONB)
}

// withoutNulls writes j without blanks, and without the members that are null at any depth.
func (w *jsonWriter) withoutNulls(j jsonText) {
	if j.Kind() == value.JSONString {
		text, err := j.Unquote(w.c)
		w.Fail(err)
		w.AddJSONString(text)
		return
	}
	if j.IsScalar() {
		w.Add(string(j))
		return
	}
	w.AddByte(j[0])
	separator := ""
	for _, item := range j.Items(w.c) {
		if item.Key != "" && item.Value.Kind() == value.JSONNull {
			continue
		}
		w.Add(separator)
		separator = ","
		if item.Key != "" {
			w.withoutNulls(item.Key)
			w.AddByte(':')
		}
		w.withoutNulls(item.Value)
	}
	w.AddByte(j[len(j)-1])
}

// pretty writes each item of j on a line of its own. margin starts the line of j itself.
func (w *jsonWriter) pretty(j jsonText, margin string) {
	if j.IsScalar() {
		w.Add(string(j))
		return
	}
	inner := margin + strings.Repeat(" ", 4)
	w.AddByte(j[0])
	for i, item := range j.Items(w.c) {
		if i > 0 {
			w.AddByte(',')
		}
		w.Add(inner)
		if item.Key != "" {
			w.Add(string(item.Key))
			w.Add(": ")
		}
		w.pretty(item.Value, inner)
	}
	w.Add(margin)
	w.AddByte(j[len(j)-1])
}
