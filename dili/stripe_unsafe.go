//go:build !purego

package dili

import "unsafe"

// ownStripe hashes the address of the goroutine's stack, which seldom moves. Any stripe is right.
func ownStripe() uint64 {
	var local byte
	return uint64(uintptr(unsafe.Pointer(&local))) >> 11 * 0x9e3779b97f4a7c15 >> (64 - stripeBits)
}
