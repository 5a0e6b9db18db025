//go:build (amd64 || arm64) && !purego

package prefetch

import "unsafe"

// At asks for the cache line at p.
func At[T any](p *T) { line(unsafe.Pointer(p)) }

// String asks for the cache line in which s starts.
func String(s string) { At(unsafe.StringData(s)) }

//go:noescape
func line(p unsafe.Pointer)
