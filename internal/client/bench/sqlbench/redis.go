package sqlbench

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"time"
)

// redis is a Redis that keeps nothing on disk.
type redis struct {
	address string
	cmd     *exec.Cmd
}

func startRedis(ctx context.Context, dir string) (*redis, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(address)
	r := &redis{address, exec.CommandContext(ctx, "redis-server", "--bind", host, "--port", port, "--dir", dir, "--save", "", "--appendonly", "no")}
	if err := r.cmd.Start(); err != nil {
		return nil, fmt.Errorf("%w; install Redis, or leave its workloads out with --only", err)
	}
	for start := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		conn, err := net.Dial("tcp", address)
		if err == nil {
			return r, conn.Close()
		}
		if time.Since(start) > time.Minute {
			r.close()
			return nil, fmt.Errorf("redis-server does not listen: %w", err)
		}
	}
}

func (r *redis) close() {
	_ = r.cmd.Process.Kill() // it has nothing to save
	_ = r.cmd.Wait()         // which reports the kill
}

// appendCommand appends a command whose arguments are bigints, in the same bytes as SQL's binary form.
func appendCommand(b []byte, name string, args ...int64) []byte {
	b = append(b, '*', byte('1'+len(args)), '\r', '\n', '$', byte('0'+len(name)), '\r', '\n')
	b = append(b, name...)
	for _, n := range args {
		b = append(b, "\r\n$8\r\n"...)
		b = binary.BigEndian.AppendUint64(b, uint64(n))
	}
	return append(b, '\r', '\n')
}

// load stores the rows of the table t.
func (r *redis) load(d *data) error {
	conn, err := net.Dial("tcp", r.address)
	if err != nil {
		return err
	}
	defer conn.Close()
	c := newBareClient(conn, d, 0, 0)
	const batch = 1000
	for from := 0; from < len(d.arrival); from += batch {
		keys := d.arrival[from:min(from+batch, len(d.arrival))]
		c.out = c.out[:0]
		for i, key := range keys {
			c.out = appendCommand(c.out, "SET", key, valueOfRow(from+i))
		}
		if _, err := conn.Write(c.out); err != nil {
			return err
		}
		for range keys {
			if line, err := c.in.ReadSlice('\n'); err != nil || string(line) != "+OK\r\n" {
				return errors.Join(err, fmt.Errorf("SET gives %q", line))
			}
		}
	}
	return nil
}
