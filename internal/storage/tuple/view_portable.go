//go:build purego

package tuple

// View returns b as a string.
func View(b []byte) string { return string(b) }
