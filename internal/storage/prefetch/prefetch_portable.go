//go:build !(amd64 || arm64) || purego

package prefetch

// At does nothing here.
func At[T any](*T) {}

// String does nothing here.
func String(string) {}
