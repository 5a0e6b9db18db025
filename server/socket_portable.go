//go:build !linux || purego || race

package server

import "net"

// direct is for the systems and builds that have no quicker way to read and write a socket.
func direct(socket net.Conn) net.Conn { return socket }
