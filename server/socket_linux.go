//go:build !purego && !race

package server

import (
	"io"
	"net"
	"os"
	"syscall"
	"unsafe"
)

// direct returns a socket whose reads and writes bypass Go's scheduler.
//
// The scheduler takes every system call for one that may block. It wakes its
// monitor, which hands the processor to another thread if the call takes some
// microseconds, as a write on loopback does. A socket's calls never block, so that
// only costs wake-ups. Waits and deadlines still go through Go's poller.
func direct(socket net.Conn) net.Conn {
	var raw syscall.RawConn
	switch socket := socket.(type) { // any other type may have a Read or a Write of its own
	case *net.TCPConn:
		raw, _ = socket.SyscallConn()
	case *net.UnixConn:
		raw, _ = socket.SyscallConn()
	}
	if raw == nil {
		return socket
	}
	return &directSocket{
		Conn: socket,
		in:   newTransfer("read", syscall.SYS_READ, raw.Read),
		out:  newTransfer("write", syscall.SYS_WRITE, raw.Write),
	}
}

// directSocket allows one read and one write at a time.
type directSocket struct {
	net.Conn
	in, out *transfer
}

func (s *directSocket) Read(b []byte) (int, error) {
	if len(b) == 0 {
		return 0, nil
	}
	n, err := s.in.move(b)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

func (s *directSocket) Write(b []byte) (written int, err error) {
	for written < len(b) && err == nil {
		var n int
		n, err = s.out.move(b[written:])
		written += n
	}
	return written, err
}

// transfer is one direction of a socket. It holds a call's arguments and results, so that the call allocates nothing.
type transfer struct {
	name string
	// poll calls try, and again each time that the socket is ready, until it reports true.
	poll func(try func(fd uintptr) bool) error
	try  func(fd uintptr) bool

	bytes []byte
	moved uintptr
	errno syscall.Errno
}

func newTransfer(name string, call uintptr, poll func(func(uintptr) bool) error) *transfer {
	t := &transfer{name: name, poll: poll}
	t.try = func(fd uintptr) bool {
		t.errno = syscall.EINTR
		for t.errno == syscall.EINTR {
			t.moved, _, t.errno = syscall.RawSyscall(call, fd, uintptr(unsafe.Pointer(&t.bytes[0])), uintptr(len(t.bytes)))
		}
		return t.errno != syscall.EAGAIN
	}
	return t
}

// move reads or writes some of b, which is not empty.
func (t *transfer) move(b []byte) (int, error) {
	t.bytes = b
	err := t.poll(t.try)
	t.bytes = nil
	if err != nil {
		return 0, err
	}
	if t.errno != 0 {
		return 0, &net.OpError{Op: t.name, Err: os.NewSyscallError(t.name, t.errno)}
	}
	return int(t.moved), nil
}
