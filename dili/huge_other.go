//go:build !linux || purego

package dili

func hugePageIn([]slot) (page uintptr, ok bool) { return 0, false }

func collapse(uintptr) {}
