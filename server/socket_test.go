package server

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"
)

func TestADirectSocketActsAsAnOrdinaryOne(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	ordinary, err := net.Dial("tcp", l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	accepted, err := l.Accept()
	if err != nil {
		t.Fatal(err)
	}
	socket := direct(accepted)
	defer socket.Close()

	_ = socket.SetReadDeadline(time.Now().Add(time.Millisecond))
	if _, err := socket.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("a read past its deadline gives %v", err)
	}
	_ = socket.SetReadDeadline(time.Time{})

	sent := bytes.Repeat([]byte("more than the kernel's buffers hold "), 300_000)
	go func() {
		defer ordinary.Close()
		_, _ = io.CopyN(ordinary, ordinary, int64(len(sent))) // a failure shows in the echo
	}()
	written := make(chan error)
	go func() {
		_, err := socket.Write(sent)
		written <- err
	}()
	echo, err := io.ReadAll(socket)
	if err := errors.Join(err, <-written); err != nil || !bytes.Equal(echo, sent) {
		t.Errorf("%d of %d bytes came back, with %v", len(echo), len(sent), err)
	}
}
