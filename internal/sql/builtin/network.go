package builtin

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// A cidr is an inet with no bits beyond its mask, and is cast to one as it is.
// Nearly everything is therefore defined for inet alone.
type network = value.Network

func init() {
	defineContainment()
	defineAddressArithmetic()
	defineNetworkParts()
	define("inet_same_family(inet, inet) bool", func(_ env, a []datum) (datum, error) {
		return ofBool(a[0].Network().Size == a[1].Network().Size)
	})
	define("inet_merge(inet, inet) cidr", mergeNetworks)
	for _, t := range []value.Type{value.Inet, value.Cidr} {
		define(with("set_masklen($1, int4) $1", t), func(_ env, a []datum) (datum, error) {
			return setMaskLen(t, a[0].Network(), int(a[1].N))
		})
	}
	addCast(value.Cidr, value.Inet, Implicit, nil)
	addCast(value.Inet, value.Cidr, Assignment, networkOf)
	for _, t := range []value.Type{value.Text, value.Varchar, value.Bpchar} {
		addCast(value.Inet, t, Assignment, textWithMask)
	}
}

func defineContainment() {
	define("<<(inet, inet) bool", func(_ env, a []datum) (datum, error) {
		return ofBool(a[0].MaskLen() > a[1].MaskLen() && overlap(a))
	})
	define("<<=(inet, inet) bool", func(_ env, a []datum) (datum, error) {
		return ofBool(a[0].MaskLen() >= a[1].MaskLen() && overlap(a))
	})
	define(">>(inet, inet) bool", func(_ env, a []datum) (datum, error) {
		return ofBool(a[0].MaskLen() < a[1].MaskLen() && overlap(a))
	})
	define(">>=(inet, inet) bool", func(_ env, a []datum) (datum, error) {
		return ofBool(a[0].MaskLen() <= a[1].MaskLen() && overlap(a))
	})
	define("&&(inet, inet) bool", func(_ env, a []datum) (datum, error) { return ofBool(overlap(a)) })
}

func overlap(a []datum) bool { return a[0].Network().Overlaps(a[1].Network()) }

func defineAddressArithmetic() {
	add := func(_ env, a []datum) (datum, error) { return moveAddress(a[0].Network(), a[1].N) }
	define("+(inet, int8) inet", add)
	define("+(int8, inet) inet", commuted(add))
	define("-(inet, int8) inet", func(_ env, a []datum) (datum, error) { return moveAddress(a[0].Network(), -a[1].N) })
	define("-(inet, inet) int8", subtractAddresses)
	define("&(inet, inet) inet", combineAddresses("AND", value.Address.And))
	define("|(inet, inet) inet", combineAddresses("OR", value.Address.Or))
	define("~(inet) inet", func(_ env, a []datum) (datum, error) {
		n := a[0].Network()
		n.Address = n.Address.Xor(n.AllOnes())
		return value.OfNetwork(n), nil
	})
}

func defineNetworkParts() {
	part := func(signature string, of func(n network) datum) {
		define(signature, func(_ env, a []datum) (datum, error) { return of(a[0].Network()), nil })
	}
	define("masklen(inet) int4", func(_ env, a []datum) (datum, error) { return ofInt(a[0].MaskLen()) })
	define("network(inet) cidr", networkOf)
	define("text(inet) text", textWithMask)
	define("abbrev(inet) text", func(c env, a []datum) (datum, error) { return ofText(value.Describe(value.Inet, a[0], c)) })
	part("abbrev(cidr) text", func(n network) datum { return value.OfText(abbreviate(n) + "/" + strconv.Itoa(n.Bits)) })
	part("family(inet) int4", func(n network) datum { return value.OfInt(int64(n.Family())) })
	part("host(inet) text", func(n network) datum { return value.OfText(string(n.AppendHost(nil))) })
	part("hostmask(inet) inet", func(n network) datum { return n.Host(n.HostMask()) })
	part("netmask(inet) inet", func(n network) datum { return n.Host(n.HostMask().Xor(n.AllOnes())) })
	part("broadcast(inet) inet", func(n network) datum {
		n.Address = n.Last()
		return value.OfNetwork(n)
	})
}

func networkOf(_ env, a []datum) (datum, error) {
	return value.OfNetwork(a[0].Network().Masked()), nil
}

// textWithMask is the cast to text, which shows even a full mask.
func textWithMask(c env, a []datum) (datum, error) {
	return ofText(value.Describe(value.Cidr, a[0], c))
}

func addressOutOfRange() error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "result is out of range")
}

func moveAddress(n network, distance int64) (datum, error) {
	sign := uint64(distance >> 63)
	lo, carry := bits.Add64(n.Address.Lo, uint64(distance), 0)
	hi, carry := bits.Add64(n.Address.Hi, sign, carry)
	// Adding a negative number carries exactly when the sum is not negative.
	if carry != sign&1 || n.Size == 32 && lo>>32 != 0 {
		return datum{}, addressOutOfRange()
	}
	n.Address = value.Address{Hi: hi, Lo: lo}
	return value.OfNetwork(n), nil
}

func subtractAddresses(_ env, a []datum) (datum, error) {
	n, m := a[0].Network(), a[1].Network()
	if n.Size != m.Size {
		return datum{}, invalidParameter("cannot subtract inet values of different sizes")
	}
	lo, borrow := bits.Sub64(n.Address.Lo, m.Address.Lo, 0)
	hi, _ := bits.Sub64(n.Address.Hi, m.Address.Hi, borrow)
	if int64(hi) != int64(lo)>>63 {
		return datum{}, addressOutOfRange()
	}
	return value.OfInt(int64(lo)), nil
}

// combineAddresses makes a bitwise operator, whose result has the longer mask.
func combineAddresses(name string, combine func(a, b value.Address) value.Address) scalar {
	return func(_ env, a []datum) (datum, error) {
		n, m := a[0].Network(), a[1].Network()
		if n.Size != m.Size {
			return datum{}, invalidParameter("cannot %s inet values of different sizes", name)
		}
		n.Address = combine(n.Address, m.Address)
		n.Bits = max(n.Bits, m.Bits)
		return value.OfNetwork(n), nil
	}
}

// mergeNetworks returns the smallest network that holds two others.
func mergeNetworks(_ env, a []datum) (datum, error) {
	n, m := a[0].Network(), a[1].Network()
	if n.Size != m.Size {
		return datum{}, invalidParameter("cannot merge addresses from different families")
	}
	n.Bits = min(n.Bits, m.Bits, n.SharedBits(m))
	return value.OfNetwork(n.Masked()), nil
}

// setMaskLen takes a length of -1 for the full mask.
func setMaskLen(t value.Type, n network, length int) (datum, error) {
	if length == -1 {
		length = n.Size
	}
	if length < 0 || length > n.Size {
		return datum{}, invalidParameter("invalid mask length: %d", length)
	}
	n.Bits = length
	if t == value.Cidr {
		n = n.Masked()
	}
	return value.OfNetwork(n), nil
}

// abbreviate writes the parts of a cidr's address that its mask reaches.
func abbreviate(n network) string {
	host := string(n.AppendHost(nil))
	if dots := strings.Count(host, "."); dots > 0 {
		unmasked := min((n.Size-n.Bits)/8, dots)
		if n.Size == 128 {
			unmasked = min(unmasked, 2)
		}
		return strings.Join(strings.Split(host, ".")[:dots+1-unmasked], ".")
	}
	groups := make([]string, max((n.Bits+15)/16, 2))
	for i := range groups {
		half := [...]uint64{n.Address.Hi, n.Address.Lo}[i/4]
		groups[i] = fmt.Sprintf("%x", uint16(half>>(48-16*(i%4))))
	}
	// The first of the longest runs of zeros becomes "::".
	text := ":" + strings.Join(groups, ":") + ":"
	for zeros := len(groups); zeros > 0; zeros-- {
		if before, after, found := strings.Cut(text, strings.Repeat(":0", zeros)+":"); found {
			return strings.TrimPrefix(before, ":") + "::" + strings.TrimSuffix(after, ":")
		}
	}
	return strings.Trim(text, ":")
}
