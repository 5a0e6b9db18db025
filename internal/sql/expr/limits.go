package expr

import (
	"reflect"
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// These are the steps whose size a client controls. Each asks for its memory
// before it takes it, and stops when the statement is interrupted.

// large is the size in bytes from which one value is worth asking about.
const large = 4096

// Grow returns s with room for n more elements.
func Grow[T any](c *value.Context, s []T, n int) ([]T, error) {
	if n <= cap(s)-len(s) {
		return s, nil
	}
	size := max(len(s)+n, len(s)+len(s)/2, 8)
	if err := ask(c, size*int(reflect.TypeFor[T]().Size())); err != nil {
		return s, err
	}
	return append(make([]T, 0, size), s...), nil
}

// Append is the built-in append, with Grow's care.
func Append[T any](c *value.Context, s []T, element T) ([]T, error) {
	s, err := Grow(c, s, 1)
	if err != nil {
		return s, err
	}
	return append(s, element), nil
}

func ask(c *value.Context, bytes int) error {
	if bytes < large || c == nil || c.Memory == nil {
		return nil
	}
	if err := c.Err(); err != nil {
		return err
	}
	return c.Memory(bytes)
}

// AppendKey is key.Append, with Grow's care.
func AppendKey(c *value.Context, dst []byte, t value.Type, v value.Value) ([]byte, error) {
	if len(v.S) < large {
		return key.Append(dst, t, v), nil
	}
	dst, err := Grow(c, dst, value.KeySize(t, v)+large)
	if err != nil {
		return dst, err
	}
	return key.Append(dst, t, v), c.Err()
}

// presentElems puts the elements of an array that are not NULL in dst, over what it held.
func presentElems(c *value.Context, dst Row, elem value.Type, array value.Value) (Row, error) {
	dst, err := Grow(c, dst[:0], value.ArrayLen(array))
	if err != nil {
		return dst, err
	}
	for _, v := range value.Elems(elem, array) {
		if !v.Null {
			dst = append(dst, v)
		}
	}
	return dst, c.Err()
}

// Sort is slices.SortFunc. After an interrupt all elements count as equal, which ends it soon.
func Sort[T any](c *value.Context, s []T, compare func(a, b T) int) error {
	slices.SortFunc(s, func(a, b T) int {
		if c.Err() != nil {
			return 0
		}
		return compare(a, b)
	})
	return c.Err()
}
