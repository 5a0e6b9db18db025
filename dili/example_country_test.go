package dili_test

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/dilidb/dilidb/dili"
)

// A span is a range of addresses. Its first address is its key.
type span struct {
	last    uint32
	country string
}

func number(address string) uint32 {
	return binary.BigEndian.Uint32(netip.MustParseAddr(address).AsSlice())
}

// Floor finds the range that holds an address.
func ExampleMap() {
	var spans dili.Map[uint32, span]
	spans.Set(number("1.1.1.0"), span{number("1.1.1.255"), "AU"})
	spans.Set(number("8.8.8.0"), span{number("8.8.8.255"), "US"})

	for _, address := range []string{"8.8.8.8", "10.0.0.1"} {
		// The last range that starts at or before the address is the only one that can hold it.
		_, s, ok := spans.Floor(number(address))
		if !ok || number(address) > s.last {
			fmt.Println(address, "is in no range")
			continue
		}
		fmt.Println(address, "is in", s.country)
	}
	// Output:
	// 8.8.8.8 is in US
	// 10.0.0.1 is in no range
}
