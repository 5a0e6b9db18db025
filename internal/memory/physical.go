package memory

// #include <unistd.h>
import "C"

// physical returns the bytes of the machine's memory. The server needs cgo anyway, for its parser.
func physical() int64 { return int64(C.sysconf(C._SC_PHYS_PAGES)) * int64(C.sysconf(C._SC_PAGESIZE)) }
