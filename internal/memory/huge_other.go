//go:build !linux

package memory

// UseHugePages does nothing but on Linux.
func UseHugePages() (count int) { return 0 }
