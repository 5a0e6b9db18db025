package memory

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

const (
	pageSize     = 4 << 10
	hugePageSize = 2 << 20
)

// UseHugePages has the kernel put the process's memory on huge pages, where it
// gives them only on request. A lookup in a large table then misses the cache, but
// seldom the TLB as well. Only stretches that are resident already are asked for,
// so the process does not grow. It returns how many are on huge pages now.
func UseHugePages() (count int) {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	if !bytes.Contains(mode, []byte("[madvise]")) || os.Getpagesize() != pageSize {
		return 0
	}
	pagemap, err := os.Open("/proc/self/pagemap")
	if err != nil {
		return 0
	}
	defer func() { _ = pagemap.Close() }()
	maps, _ := os.ReadFile("/proc/self/maps")
	for line := range strings.Lines(string(maps)) {
		start, end := anonymousRange(line)
		for at := (start + hugePageSize - 1) &^ (hugePageSize - 1); at+hugePageSize <= end; at += hugePageSize {
			if resident(pagemap, at) && collapse(at) {
				count++
			}
		}
	}
	return count
}

// anonymousRange returns the addresses in a line of /proc/self/maps, if they are plain memory.
func anonymousRange(line string) (start, end uintptr) {
	var permissions, offset, device string
	var inode int
	_, err := fmt.Sscanf(line, "%x-%x %s %s %s %d", &start, &end, &permissions, &offset, &device, &inode)
	if err != nil || permissions != "rw-p" || inode != 0 {
		return 0, 0
	}
	return start, end
}

// resident reports whether nearly all of a huge page's worth of memory is in use.
func resident(pagemap *os.File, at uintptr) bool {
	const pages, entrySize, present = hugePageSize / pageSize, 8, 1 << 63
	var entries [pages * entrySize]byte
	if _, err := pagemap.ReadAt(entries[:], int64(at/pageSize*entrySize)); err != nil {
		return false
	}
	absent := 0
	for i := range pages {
		if binary.NativeEndian.Uint64(entries[i*entrySize:])&present == 0 {
			absent++
		}
	}
	return absent <= pages/32
}

// collapse changes no contents and no setting. Kernels before 6.1 refuse it.
func collapse(at uintptr) bool {
	_, _, errno := unix.Syscall(unix.SYS_MADVISE, at, hugePageSize, unix.MADV_COLLAPSE)
	return errno == 0
}
