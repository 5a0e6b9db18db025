package sqlbench

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"

	"github.com/jackc/pgx/v5/pgconn"
)

// Redis is measured with a bare client, since a driver costs more than either
// server does. The SQL servers get one of the same make: it appends each request
// to a buffer, writes once, and reads each value where it lies.

// bareClient looks up some keys in each round trip.
type bareClient struct {
	conn   net.Conn
	in     *bufio.Reader
	out    []byte
	keys   []int64
	count  int
	random *rand.Rand
	row    [1][]byte
}

func newBareClient(conn net.Conn, d *data, count int, seed uint64) *bareClient {
	return &bareClient{conn: conn, in: bufio.NewReaderSize(conn, 64<<10), keys: d.Keys, count: count, random: rand.New(rand.NewPCG(seed, 4))}
}

func (c *bareClient) randomKey() int64 { return c.keys[c.random.IntN(len(c.keys))] }

func (c *bareClient) close() { c.conn.Close() }

// next consumes n bytes, which are good until the next read.
func (c *bareClient) next(n int) ([]byte, error) {
	b, err := c.in.Peek(n)
	if err != nil {
		return nil, err
	}
	_, err = c.in.Discard(n)
	return b, err
}

type bareRedis struct{ *bareClient }

func (c bareRedis) request(take func([][]byte)) error {
	c.out = c.out[:0]
	for range c.count {
		c.out = appendCommand(c.out, "GET", c.randomKey())
	}
	if _, err := c.conn.Write(c.out); err != nil {
		return err
	}
	for range c.count {
		line, err := c.in.ReadSlice('\n')
		if err != nil || string(line) != "$8\r\n" {
			return errors.Join(err, fmt.Errorf("GET gives %q", line))
		}
		value, err := c.next(8 + len("\r\n"))
		if err != nil {
			return err
		}
		c.row[0] = value[:8]
		take(c.row[:])
	}
	return nil
}

type bareSQL struct{ *bareClient }

// The messages for the statement q, with one binary parameter and binary results.
const (
	bindStart  = "B\x00\x00\x00\x1d\x00q\x00\x00\x01\x00\x01\x00\x01\x00\x00\x00\x08"
	bindEnd    = "\x00\x01\x00\x01"
	executeAll = "E\x00\x00\x00\x09\x00\x00\x00\x00\x00"
	syncUp     = "S\x00\x00\x00\x04"
)

func (c bareSQL) request(take func([][]byte)) error {
	c.out = c.out[:0]
	for range c.count {
		c.out = append(c.out, bindStart...)
		c.out = binary.BigEndian.AppendUint64(c.out, uint64(c.randomKey()))
		c.out = append(c.out, bindEnd+executeAll...)
	}
	c.out = append(c.out, syncUp...)
	if _, err := c.conn.Write(c.out); err != nil {
		return err
	}
	for {
		header, err := c.next(5)
		if err != nil {
			return err
		}
		kind := header[0]
		body, err := c.next(int(binary.BigEndian.Uint32(header[1:])) - 4)
		switch {
		case err != nil || kind == 'Z':
			return err
		case kind == 'E':
			return errors.New("a lookup failed: " + strconv.Quote(string(body)))
		case kind == 'D':
			c.row[0] = body[2+4:] // behind the count of columns and the value's length
			take(c.row[:])
		}
	}
}

// dialBare connects a bare client to any of the servers.
func (b *bench) dialBare(s *server, d *data, count int, seed uint64) (requester, error) {
	if s.redis != nil {
		conn, err := net.Dial("tcp", s.redis.address)
		if err != nil {
			return nil, err
		}
		return bareRedis{newBareClient(conn, d, count, seed)}, nil
	}
	c, err := b.newClient(s, lookup{sql: pointLookup}, seed)
	if err != nil {
		return nil, err
	}
	conn, err := hijack(b.ctx, c.conn)
	if err != nil {
		c.close()
		return nil, err
	}
	return bareSQL{newBareClient(conn, d, count, seed)}, nil
}

// hijack takes the socket of a connection that has logged in.
func hijack(ctx context.Context, conn *pgconn.PgConn) (net.Conn, error) {
	if err := conn.SyncConn(ctx); err != nil {
		return nil, err
	}
	taken, err := conn.Hijack()
	if err != nil {
		return nil, err
	}
	return taken.Conn, nil
}

// bareWorkload looks up count keys in each round trip, on Redis too.
func (b *bench) bareWorkload(name string, d *data, count int) workload {
	w := b.requestWorkload(name, requests{
		clients: b.Clients, queries: count,
		dial: func(s *server, seed uint64) (requester, error) { return b.dialBare(s, d, count, seed) },
	})
	w.onRedis = d
	return w
}
