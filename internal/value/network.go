package value

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"strings"
)

// The S of an inet or a cidr is its family (4 or 6) in one byte, its address in
// 4 or 16 bytes, big-endian, and the length of its mask in one byte. Values with
// masks of one length are therefore in SQL's order when their bytes are.
const (
	ipv4Size = 1 + 4 + 1
	ipv6Size = 1 + 16 + 1
)

// Address is an IP address as a number of 128 bits. An IPv4 address is in the
// low 32 of them.
type Address struct{ Hi, Lo uint64 }

// And returns the bits that are in both a and b.
func (a Address) And(b Address) Address { return Address{a.Hi & b.Hi, a.Lo & b.Lo} }

// Or returns the bits that are in a or b.
func (a Address) Or(b Address) Address { return Address{a.Hi | b.Hi, a.Lo | b.Lo} }

// Xor returns the bits in which a and b differ.
func (a Address) Xor(b Address) Address { return Address{a.Hi ^ b.Hi, a.Lo ^ b.Lo} }

// Cmp compares two addresses of one family.
func (a Address) Cmp(b Address) int {
	if a.Hi != b.Hi {
		return cmp.Compare(a.Hi, b.Hi)
	}
	return cmp.Compare(a.Lo, b.Lo)
}

// lowBits returns the address whose last n bits are set.
func lowBits(n int) Address {
	const ones = ^uint64(0)
	if n > 64 {
		return Address{ones >> uint(128-n), ones}
	}
	return Address{0, ones >> uint(64-n)}
}

// Network is an inet or a cidr, unpacked.
type Network struct {
	Address Address
	Bits    int // the length of the mask
	Size    int // the length of the address: 32 or 128
}

// Network unpacks an inet or a cidr.
func (v Value) Network() Network {
	s := v.S
	if len(s) == ipv4Size {
		address := uint64(s[1])<<24 | uint64(s[2])<<16 | uint64(s[3])<<8 | uint64(s[4])
		return Network{Address{0, address}, int(s[5]), 32}
	}
	return Network{Address{bigEndian(s[1:9]), bigEndian(s[9:17])}, int(s[17]), 128}
}

// MaskLen returns the length of the mask of an inet or a cidr.
func (v Value) MaskLen() int { return int(v.S[len(v.S)-1]) }

// OfNetwork makes an inet. It is also a cidr if no bit is set beyond the mask.
func OfNetwork(n Network) Value {
	var room [ipv6Size]byte
	b := append(room[:0], byte(n.Family()))
	b = n.appendAddress(b, n.Address)
	b = append(b, byte(n.Bits))
	return OfText(string(b))
}

// appendAddress appends the bytes of an address of n's family.
func (n Network) appendAddress(dst []byte, a Address) []byte {
	if n.Size == 32 {
		return binary.BigEndian.AppendUint32(dst, uint32(a.Lo))
	}
	dst = binary.BigEndian.AppendUint64(dst, a.Hi)
	return binary.BigEndian.AppendUint64(dst, a.Lo)
}

// Family returns 4 or 6.
func (n Network) Family() int {
	if n.Size == 32 {
		return 4
	}
	return 6
}

// HostMask returns the bits of an address that are beyond the mask.
func (n Network) HostMask() Address { return lowBits(n.Size - n.Bits) }

// AllOnes returns the greatest address of n's family.
func (n Network) AllOnes() Address { return lowBits(n.Size) }

// First returns the least address in n.
func (n Network) First() Address { return n.Address.Xor(n.Address.And(n.HostMask())) }

// Last returns the greatest address in n.
func (n Network) Last() Address { return n.Address.Or(n.HostMask()) }

// Masked returns n as a cidr: without the bits beyond its mask.
func (n Network) Masked() Network { return Network{n.First(), n.Bits, n.Size} }

// Host returns the inet that is one address of n's family.
func (n Network) Host(a Address) Value { return OfNetwork(Network{a, n.Size, n.Size}) }

// SharedBits returns how many leading bits of two addresses of one family agree.
func (n Network) SharedBits(m Network) int {
	differ := n.Address.Xor(m.Address)
	if differ.Hi != 0 {
		return bits.LeadingZeros64(differ.Hi)
	}
	return n.Size - bits.Len64(differ.Lo)
}

// Overlaps reports whether one of two networks holds the other.
func (n Network) Overlaps(m Network) bool {
	return n.Size == m.Size && n.SharedBits(m) >= min(n.Bits, m.Bits)
}

// NetworkBounds returns the first and the last address of an inet or a cidr.
// Both are inets with a full mask, so their S, their keys and Comparator all put
// them in the order of addresses, with IPv4 first. A single address is its own
// bounds, and costs no allocation.
func NetworkBounds(v Value) (first, last Value) {
	n := v.Network()
	if n.Bits == n.Size {
		return v, v
	}
	return n.Host(n.First()), n.Host(n.Last())
}

// compareNetworks orders by family, first address, mask and then address.
func compareNetworks(a, b Value) int {
	if len(a.S) != len(b.S) || a.MaskLen() == b.MaskLen() {
		return strings.Compare(a.S, b.S)
	}
	n, m := a.Network(), b.Network()
	if c := n.First().Cmp(m.First()); c != 0 {
		return c
	}
	return cmp.Compare(n.Bits, m.Bits)
}

// appendNetworkKey writes the family, the first address, the mask's length and
// the bits beyond the mask: 10 bytes for IPv4, and 34 for IPv6.
func appendNetworkKey(dst []byte, v Value) []byte {
	n := v.Network()
	host := n.Address.And(n.HostMask())
	dst = append(dst, v.S[0])
	dst = n.appendAddress(dst, n.Address.Xor(host))
	dst = append(dst, byte(n.Bits))
	return n.appendAddress(dst, host)
}
