//go:build !purego

package tuple

import "unsafe"

// View returns b as a string, which is good for as long as b does not change.
// Stored tuples never change, so a scan of a text column allocates nothing
// (BenchmarkGetText).
func View(b []byte) string {
	if len(b) == 0 {
		return ""
	}
	return unsafe.String(&b[0], len(b))
}
