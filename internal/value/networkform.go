package value

import (
	"encoding/binary"
	"net/netip"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// networkCodec serves inet and cidr.
type networkCodec struct{}

const hostBitsDetail = "Value has bits set to right of mask."

func (networkCodec) parseText(t Type, s string, _ *Context) (Value, error) {
	if len(s) > maxLiteral {
		return Value{}, badSyntax(t, s)
	}
	address, mask, hasMask := strings.Cut(s, "/")
	n, octets, ok := parseAddress(t, address)
	switch {
	case !ok:
	case hasMask:
		n.Bits, ok = parseMask(mask, n.Size)
		// An inet may leave out only the octets that its mask does not cover.
		ok = ok && (t == Cidr || n.Bits/8 <= octets)
	case t == Cidr && n.Size == 32:
		n.Bits = classfulMask(byte(n.Address.Lo>>24), octets)
	default:
		n.Bits = n.Size
		ok = 8*octets == n.Size
	}
	if !ok {
		return Value{}, badSyntax(t, s)
	}
	if t == Cidr && n != n.Masked() {
		return Value{}, sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid cidr value: "%s"`, s).WithDetail(hostBitsDetail)
	}
	return OfNetwork(n), nil
}

// parseAddress reads an address, and counts the octets that were written.
func parseAddress(t Type, s string) (n Network, octets int, ok bool) {
	if strings.Contains(s, ":") {
		address, err := netip.ParseAddr(s)
		b := address.As16()
		n = Network{Address: Address{bigEndian(b[:8]), bigEndian(b[8:])}, Size: 128}
		return n, len(b), err == nil && address.Zone() == ""
	}
	var address uint64
	switch {
	case t == Inet:
		address, octets, ok = parseOctets(strings.TrimSuffix(s, "."))
	case strings.HasPrefix(s, "0x") || strings.HasPrefix(s, "0X"):
		address, octets, ok = parseHexOctets(s[2:])
	default:
		address, octets, ok = parseOctets(s)
	}
	return Network{Address: Address{Lo: address}, Size: 32}, octets, ok
}

// parseOctets reads the first one to four octets of an IPv4 address. Unlike
// netip, PostgreSQL takes fewer than four, and leading zeros.
func parseOctets(s string) (address uint64, octets int, ok bool) {
	for at := 0; octets < 4; at++ {
		start, octet := at, 0
		for ; at < len(s) && isDigit(s[at]) && octet <= 255; at++ {
			octet = 10*octet + int(s[at]-'0')
		}
		if at == start || octet > 255 {
			break
		}
		octets++
		address |= uint64(octet) << (32 - 8*octets)
		if at == len(s) {
			return address, octets, true
		}
		if s[at] != '.' {
			break
		}
	}
	return 0, 0, false
}

// parseHexOctets is parseOctets for one to eight hexadecimal digits.
func parseHexOctets(s string) (address uint64, octets int, ok bool) {
	address, err := strconv.ParseUint(s, 16, 32)
	if err != nil || len(s) > 8 {
		return 0, 0, false
	}
	return address << (32 - 4*len(s)), (len(s) + 1) / 2, true
}

func parseMask(s string, size int) (bits int, ok bool) {
	n, ok := plainDigits(s)
	leadingZero := len(s) > 1 && s[0] == '0'
	return int(n), ok && n <= int64(size) && (size == 32 || !leadingZero)
}

// classfulMask returns the mask of a cidr that has none: that of its class of
// addresses, or as many octets as were written.
func classfulMask(firstOctet byte, octets int) int {
	class := 8
	switch {
	case firstOctet >= 240:
		class = 32
	case firstOctet == 224 && octets == 1:
		return 4
	case firstOctet >= 224:
	case firstOctet >= 192:
		class = 24
	case firstOctet >= 128:
		class = 16
	}
	return max(class, 8*octets)
}

// AppendHost appends the text of n's address, without the mask.
func (n Network) AppendHost(dst []byte) []byte {
	var b [16]byte
	binary.BigEndian.PutUint64(b[:], n.Address.Hi)
	binary.BigEndian.PutUint64(b[8:], n.Address.Lo)
	last4 := netip.AddrFrom4([4]byte(b[12:]))
	switch {
	case n.Size == 32:
		return last4.AppendTo(dst)
	case n.Address.Hi == 0 && n.Address.Lo>>32 == 0 && n.Address.Lo>>16 != 0:
		return last4.AppendTo(append(dst, "::"...)) // the old way to write IPv4 in IPv6
	}
	return netip.AddrFrom16(b).AppendTo(dst)
}

// appendText leaves out the mask of an inet that is a single address.
func (networkCodec) appendText(dst []byte, t Type, v Value, _ *Context) ([]byte, error) {
	n := v.Network()
	dst = n.AppendHost(dst)
	if t == Inet && n.Bits == n.Size {
		return dst, nil
	}
	return strconv.AppendInt(append(dst, '/'), int64(n.Bits), 10), nil
}

// On the wire a network is a byte each for its family, the length of its mask,
// whether it is a cidr and the size of its address. The address follows.
const (
	wireIPv4          = 2
	wireIPv6          = 3
	wireNetworkHeader = 4
)

func (networkCodec) parseBinary(t Type, b []byte, _ *Context) (Value, error) {
	invalid := func(what string) *sqlerr.Error {
		return sqlerr.New(sqlerr.InvalidBinaryRepresentation, `invalid %sexternal "%s" value`, what, t)
	}
	if len(b) < wireNetworkHeader {
		return Value{}, checkLength(b, wireNetworkHeader)
	}
	n := Network{Bits: int(b[1]), Size: 32}
	if b[0] == wireIPv6 {
		n.Size = 128
	}
	switch {
	case b[0] != wireIPv4 && b[0] != wireIPv6:
		return Value{}, invalid("address family in ")
	case n.Bits > n.Size:
		return Value{}, invalid("bits in ")
	case 8*int(b[3]) != n.Size:
		return Value{}, invalid("length in ")
	}
	address := b[wireNetworkHeader:]
	if err := checkLength(address, n.Size/8); err != nil {
		return Value{}, err
	}
	split := max(len(address)-8, 0)
	n.Address = Address{bigEndian(address[:split]), bigEndian(address[split:])}
	if t == Cidr && n != n.Masked() {
		return Value{}, invalid("").WithDetail(hostBitsDetail)
	}
	return OfNetwork(n), nil
}

func (networkCodec) appendBinary(dst []byte, t Type, v Value, _ *Context) ([]byte, error) {
	n := v.Network()
	family := byte(wireIPv4)
	if n.Size == 128 {
		family = wireIPv6
	}
	dst = append(dst, family, byte(n.Bits), byte(OfBool(t == Cidr).N), byte(n.Size/8))
	return n.appendAddress(dst, n.Address), nil
}
