package follow

import (
	"context"
	"net"
	"time"
)

// gatherTime is what a gatherer may add to the lag.
const gatherTime = time.Millisecond

// gatherer reads a trickle at most once in gatherTime. A WAL sender writes each
// change by itself, and to wake the reader for each takes a third of its time.
type gatherer struct {
	net.Conn
	next time.Time
}

func dialGatherer(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return &gatherer{Conn: conn}, nil
}

func (g *gatherer) Read(b []byte) (int, error) {
	time.Sleep(time.Until(g.next))
	n, err := g.Conn.Read(b)
	if n < len(b) {
		g.next = time.Now().Add(gatherTime)
	}
	return n, err
}
