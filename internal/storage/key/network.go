package key

import (
	"encoding/binary"

	"github.com/dilidb/dilidb/internal/value"
)

// AppendFirst is Append for the first address of an inet or a cidr that is not
// NULL. The bytes are in the order of addresses, with IPv4 first.
func AppendFirst(dst []byte, network value.Value) []byte {
	n := network.Network()
	return appendAddress(dst, n, n.First())
}

// AppendLast is AppendFirst for the last address.
func AppendLast(dst []byte, network value.Value) []byte {
	n := network.Network()
	return appendAddress(dst, n, n.Last())
}

func appendAddress(dst []byte, n value.Network, a value.Address) []byte {
	dst = append(dst, ValueMark[0], byte(n.Family()))
	if n.Family() == 4 {
		return binary.BigEndian.AppendUint32(dst, uint32(a.Lo))
	}
	dst = binary.BigEndian.AppendUint64(dst, a.Hi)
	return binary.BigEndian.AppendUint64(dst, a.Lo)
}
