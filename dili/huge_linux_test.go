//go:build !purego

package dili

import (
	"slices"
	"testing"
)

func TestEachHugePageIsAskedForOnce(t *testing.T) {
	if !hugePagesOnRequest() {
		t.Skip("huge pages are not given on request here")
	}
	memory := slices.Repeat([]slot{emptySlot}, 3*hugePageBytes/int(slotBytes))
	var pages []uintptr
	for block := range slices.Chunk(memory, 1000) {
		if page, ok := hugePageIn(block); ok {
			pages = append(pages, page)
			collapse(page)
		}
	}
	if len(pages) != 3 || pages[0]%hugePageBytes != 0 || pages[2] != pages[0]+2*hugePageBytes {
		t.Errorf("three huge pages of blocks asked for %x", pages)
	}
	if slices.ContainsFunc(memory, func(s slot) bool { return s != emptySlot }) {
		t.Error("the contents changed")
	}
}
