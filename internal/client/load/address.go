package load

import (
	"encoding/binary"
	"math/big"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

var (
	// leadingZeros matches those of each part of an IPv4 address, which PostgreSQL reads as decimal.
	leadingZeros = regexp.MustCompile(`(^|\.)0{1,2}(\d)`)
	paddedIPv4   = regexp.MustCompile(`^\d{3}(\.\d{3}){3}(/|$)`)
)

// readAddress reads an IPv4 or IPv6 address, with or without a network's length.
func readAddress(dst []byte, s string) ([]byte, traits, bool) {
	if t, ok := addressTraits(s); ok {
		return append(dst, s...), t, true
	}
	if strings.Count(s, ".") != 3 {
		return dst, 0, false
	}
	unpadded := leadingZeros.ReplaceAllString(s, "$1$2")
	t, ok := addressTraits(unpadded)
	if !paddedIPv4.MatchString(s) {
		t |= doubtful // 1.000.000.000 or 1.02.03.04
	}
	return append(dst, unpadded...), t, ok
}

func addressTraits(s string) (traits, bool) {
	if strings.IndexByte(s, '/') < 0 {
		a, err := netip.ParseAddr(s)
		if err == nil && isHardwareAddress(s) {
			return doubtful, true
		}
		return 0, err == nil && a.Zone() == ""
	}
	network, err := netip.ParsePrefix(s)
	if network != network.Masked() {
		return masked | hostBits, err == nil
	}
	return masked, err == nil
}

// isHardwareAddress reports whether a valid IPv6 address is also eight bytes in pairs of digits.
func isHardwareAddress(s string) bool {
	const form = "00:00:00:00:00:00:00:00"
	if len(s) != len(form) {
		return false
	}
	for i := range form {
		if (s[i] == ':') != (form[i] == ':') {
			return false
		}
	}
	return true
}

// readIPv4Number reads an address that is written as one number, such as
// 134744072. It also takes IPv6 in its usual form, which some vendors pair with that.
func readIPv4Number(dst []byte, s string) ([]byte, traits, bool) {
	if strings.Contains(s, ":") {
		return readAddress(dst, s)
	}
	n, err := strconv.ParseUint(wholeNumber(s), 10, 32)
	var bytes [4]byte
	binary.BigEndian.PutUint32(bytes[:], uint32(n))
	return netip.AddrFrom4(bytes).AppendTo(dst), 0, err == nil
}

// readIPv6Number reads a number of up to 128 bits. Files of this form keep IPv4
// in ::ffff:0:0/96, where a lookup of 8.8.8.8 would not find it.
func readIPv6Number(dst []byte, s string) ([]byte, traits, bool) {
	n, ok := new(big.Int).SetString(wholeNumber(s), 10)
	if !ok || n.Sign() < 0 || n.BitLen() > 128 {
		return dst, 0, false
	}
	var bytes [16]byte
	n.FillBytes(bytes[:])
	return netip.AddrFrom16(bytes).Unmap().AppendTo(dst), 0, true
}
