package access

import (
	"net/netip"
	"strings"
)

// Local reports whether only this machine can reach an address, given as a
// net.Addr spells it. A network other than TCP is a Unix socket, or within the process.
func Local(network, address string) bool {
	if !strings.HasPrefix(network, "tcp") {
		return true
	}
	parsed, err := netip.ParseAddrPort(address)
	return err == nil && parsed.Addr().Unmap().IsLoopback()
}
