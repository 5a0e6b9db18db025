package builtin

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// The functions that make rows of the items of a json or a jsonb.
func init() {
	for _, t := range jsonTypes {
		defineRows(with("$1_object_keys($1) text", t), jsonRows(t, value.JSONObject, func(c env, item value.JSONItem) (datum, error) {
			return asText(c, item.Key)
		}))
		defineJSONItems(t, "", t, asJSON)
		defineJSONItems(t, "_text", value.Text, asText)
	}
}

// defineJSONItems registers the functions that give each item's value as result.
func defineJSONItems(t value.Type, suffix string, result value.Type, convert func(env, jsonText) (datum, error)) {
	register(with("$1_array_elements"+suffix+"($1) $2", t, result), Func{
		Column: "value",
		Rows:   jsonRows(t, value.JSONArray, func(c env, item value.JSONItem) (datum, error) { return convert(c, item.Value) }),
	})
	fields := []value.Field{{Name: "key", Type: value.Text}, {Name: "value", Type: result}}
	register(with("$1_each"+suffix+"($1) record", t), Func{
		Fields: fields,
		Rows: jsonRows(t, value.JSONObject, func(c env, item value.JSONItem) (datum, error) {
			key, err := asText(c, item.Key)
			if err != nil {
				return datum{}, err
			}
			v, err := convert(c, item.Value)
			if err != nil {
				return datum{}, err
			}
			return value.MakeRecord(c, fields, []datum{key, v})
		}),
	})
}

// jsonRows makes a row of each item of an array or an object. A cursor cannot
// fail, so the rows are all made first. Each is a string, as any array's elements may be.
func jsonRows(t value.Type, kind value.JSONKind, row func(env, value.JSONItem) (datum, error)) rowSource {
	return func(c env, a []datum) (cursor, error) {
		j := a[0].JSON()
		if j.Kind() != kind {
			return nil, invalidParameter("cannot take the items of a %s %s, only of an %s", t, j.Kind(), kind)
		}
		rows := value.NewArrayBuilder(c, value.Bytea)
		for _, item := range j.Items(c) {
			v, err := row(c, item)
			if err != nil {
				return nil, err
			}
			if err := rows.Add(v); err != nil {
				return nil, err
			}
		}
		all, err := rows.Value()
		if err != nil {
			return nil, err
		}
		return value.ElemCursor(value.Bytea, all), c.Err()
	}
}

// JSONObjects returns the first half of json_to_record, json_to_recordset or their
// twins for jsonb, or nil if name is none of them. It gives a JSON object for each
// row, from which JSONColumn reads the columns that the query defines.
func JSONObjects(name string) *Func {
	prefix, form, _ := strings.Cut(name, "_to_")
	t, _ := value.Lookup(prefix)
	if t != value.JSON && t != value.JSONB || form != "record" && form != "recordset" {
		return nil
	}
	object := func(c env, item value.JSONItem) (datum, error) {
		if item.Value.Kind() != value.JSONObject {
			return datum{}, invalidParameter("cannot call %s on a JSON %s, only on objects", name, item.Value.Kind())
		}
		return asJSON(c, item.Value)
	}
	f := &Func{Name: name, Args: []value.Type{t}, Result: t, Rows: jsonRows(t, value.JSONArray, object)}
	if form == "record" {
		f.Lax = true // it gives a row even for NULL
		f.Rows = func(c env, a []datum) (_ cursor, err error) {
			row := a[0]
			if !row.Null {
				row, err = object(c, value.JSONItem{Value: row.JSON()})
			}
			return sliceCursor([]datum{row}), err
		}
	}
	return f
}

// JSONColumn returns the function that reads a column from an object of type from.
func JSONColumn(from value.Type, column value.Field) *Func {
	return &Func{Args: []value.Type{from}, Result: column.Type, Volatility: Stable, Call: func(c env, a []datum) (datum, error) {
		item, err := member(c, from, a[0].JSON(), column.Name)
		if err != nil || item.Value == "" {
			return value.Null, err
		}
		return fromJSON(c, column.Type, item.Value)
	}}
}

// fromJSON reads a value of type t from the text of j, or an array from its elements.
func fromJSON(c env, t value.Type, j jsonText) (datum, error) {
	switch {
	case j.Kind() == value.JSONNull:
		return value.Null, nil
	case t == value.JSON || t == value.JSONB:
		return value.Parse(t, string(j), c)
	case t.Elem() != 0 && j.Kind() == value.JSONArray:
		return arrayFromJSON(c, t.Elem(), j)
	case t.Elem() != 0 && j.Kind() != value.JSONString:
		return datum{}, sqlerr.New(sqlerr.InvalidTextRepresentation, "expected JSON array")
	}
	text, err := asText(c, j)
	if err != nil {
		return datum{}, err
	}
	return value.Parse(t, text.S, c)
}

func arrayFromJSON(c env, elem value.Type, j jsonText) (datum, error) {
	array := value.NewArrayBuilder(c, elem)
	for i, item := range j.Items(c) {
		if i == 0 && item.Value.Kind() == value.JSONArray {
			return datum{}, sqlerr.Unsupported("an array of more than one dimension")
		}
		v, err := fromJSON(c, elem, item.Value)
		if err != nil {
			return datum{}, err
		}
		if err := array.Add(v); err != nil {
			return datum{}, err
		}
	}
	return array.Value()
}
