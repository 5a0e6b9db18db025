//go:build !purego

package dili

import (
	"bytes"
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A lookup in a large index misses the TLB as well as the cache, and huge pages spare it that.
// Where Linux gives them only on request, the index asks for each one that starts inside a
// block. So it asks in proportion to its share of the heap, and has nothing to keep track of.

const hugePageBytes = 2 << 20

var hugePagesOnRequest = sync.OnceValue(func() bool {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	return bytes.Contains(mode, []byte("[madvise]")) && os.Getpagesize() == 4096
})

// hugePageIn returns the address of a huge page to ask for on behalf of a new block.
func hugePageIn(block []slot) (page uintptr, ok bool) {
	start := uintptr(unsafe.Pointer(unsafe.SliceData(block)))
	page = (start + hugePageBytes - 1) &^ (hugePageBytes - 1)
	return page, page-start < uintptr(len(block))*unsafe.Sizeof(slot{}) && hugePagesOnRequest()
}

// collapsing keeps requests from tying up a thread each: the kernel takes them in turn anyway.
var collapsing sync.Mutex

// collapse asks for a huge page. That changes no contents and no setting, so it is harmless if
// the block has been freed since, or if the kernel refuses, as those before 6.1 do.
func collapse(page uintptr) {
	collapsing.Lock()
	defer collapsing.Unlock()
	for range 4 { // it fails if another thread touches a part of the page for the first time
		if _, _, err := unix.Syscall(unix.SYS_MADVISE, page, hugePageBytes, unix.MADV_COLLAPSE); err != unix.EAGAIN {
			return
		}
	}
}
