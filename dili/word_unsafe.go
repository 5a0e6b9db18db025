//go:build !purego

package dili

import (
	"reflect"
	"unsafe"
)

// A small value without pointers can be kept in the index itself. That spares a Map's lookup
// its second wait for memory, and its DeleteRange a scan.

// fitsWord reports whether toWord and fromWord may be used on V.
func fitsWord[V any]() bool {
	t := reflect.TypeFor[V]()
	return t.Size() <= 8 && !hasPointers(t)
}

func hasPointers(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return hasPointers(t.Elem())
	case reflect.Struct:
		for i := range t.NumField() {
			if hasPointers(t.Field(i).Type) {
				return true
			}
		}
		return false
	}
	return t.Kind() > reflect.Complex128 // the kinds up to that are booleans and numbers
}

func toWord[V any](value V) (word uint64) {
	*(*V)(unsafe.Pointer(&word)) = value
	return word
}

func fromWord[V any](word uint64) V { return *(*V)(unsafe.Pointer(&word)) }
