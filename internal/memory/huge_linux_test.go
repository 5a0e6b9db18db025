package memory

import (
	"bytes"
	"runtime"
	"testing"
)

func TestOnlyResidentMemoryGetsHugePages(t *testing.T) {
	const pages = 16
	used := bytes.Repeat([]byte{1}, pages*hugePageSize)
	before := UseHugePages()
	if before == 0 {
		t.Skip("huge pages are not given on request here")
	}
	untouched := make([]byte, 8*pages*hugePageSize)
	if after := UseHugePages(); after > before+4*pages {
		t.Errorf("%d huge pages became %d, for memory that nobody has touched", before, after)
	}
	if bytes.Count(used, []byte{1}) != len(used) {
		t.Error("the memory has changed")
	}
	runtime.KeepAlive(untouched)
}
