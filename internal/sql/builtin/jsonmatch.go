package builtin

import (
	"cmp"

	"github.com/dilidb/dilidb/internal/value"
)

// The operators that test a jsonb. Their functions' names serve drivers to which a
// question mark is a parameter.
func init() {
	contains := func(c env, a []datum) (datum, error) {
		outer, inner := a[0].JSON(), a[1].JSON()
		if outer.Kind() == value.JSONArray && inner.IsScalar() { // this holds only at the top
			return value.OfBool(someElementContains(c, outer, inner)), c.Err()
		}
		return value.OfBool(jsonContains(c, outer, inner)), c.Err()
	}
	define("@> jsonb_contains(jsonb, jsonb) bool", contains)
	define("<@ jsonb_contained(jsonb, jsonb) bool", commuted(contains))
	define("? jsonb_exists(jsonb, text) bool", func(c env, a []datum) (datum, error) {
		found, err := hasKey(c, a[0].JSON(), a[1].S)
		return value.OfBool(found), err
	})
	define("?| jsonb_exists_any(jsonb, _text) bool", testingKeys(true))
	define("?& jsonb_exists_all(jsonb, _text) bool", testingKeys(false))
}

// jsonContains reports whether outer has all that inner has. It is void after an interrupt.
func jsonContains(c env, outer, inner jsonText) bool {
	if outer.Kind() != inner.Kind() {
		return false
	}
	switch inner.Kind() {
	case value.JSONObject:
		return objectContains(c, outer, inner)
	case value.JSONArray:
		for _, item := range inner.Items(c) {
			if !someElementContains(c, outer, item.Value) {
				return false
			}
		}
		return true
	case value.JSONNumber:
		return outer == inner || outer.Number().Decimal().Cmp(inner.Number().Decimal()) == 0
	}
	return outer == inner
}

func someElementContains(c env, array, inner jsonText) bool {
	for _, item := range array.Items(c) {
		if jsonContains(c, item.Value, inner) {
			return true
		}
	}
	return false
}

// objectContains passes over outer once, since both have their keys in one order.
func objectContains(c env, outer, inner jsonText) bool {
	members := outer.Cursor()
	for _, wanted := range inner.Items(c) {
		item, ok := members.Next()
		for ok && item.Key != wanted.Key && c.Err() == nil {
			item, ok = members.Next()
		}
		if !ok || !jsonContains(c, item.Value, wanted.Value) {
			return false
		}
	}
	return true
}

// nameOf returns an item's key, or the text of an element that is a string. These
// are what the operators that take a text look at. It is NULL for other elements.
func nameOf(c env, item value.JSONItem) (datum, error) {
	name := cmp.Or(item.Key, item.Value)
	if name.Kind() != value.JSONString {
		return value.Null, nil
	}
	return asText(c, name)
}

// hasKey reports whether key is the name of an item of j, or j itself.
func hasKey(c env, j jsonText, key string) (bool, error) {
	if j.IsScalar() {
		name, err := nameOf(c, value.JSONItem{Value: j})
		return name == value.OfText(key), err
	}
	for _, item := range j.Items(c) {
		if name, err := nameOf(c, item); err != nil || name == value.OfText(key) {
			return true, err
		}
	}
	return false, c.Err()
}

// testingKeys makes the operator whose answer is decisive as soon as hasKey's is.
func testingKeys(decisive bool) scalar {
	return func(c env, a []datum) (datum, error) {
		for _, key := range value.Elems(value.Text, a[1]) {
			if key.Null {
				continue
			}
			found, err := hasKey(c, a[0].JSON(), key.S)
			if err := cmp.Or(err, c.Err()); err != nil || found == decisive {
				return value.OfBool(decisive), err
			}
		}
		return ofBool(!decisive)
	}
}
