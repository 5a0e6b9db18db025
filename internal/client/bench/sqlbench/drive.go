package sqlbench

import (
	"bytes"
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"
)

// A requester is a client's connection.
type requester interface {
	// request makes one round trip, and hands over each row.
	request(take func(values [][]byte)) error
	close()
}

// requests is what some clients send, again and again.
type requests struct {
	// dial connects a client, whose random choices follow from seed.
	dial    func(s *server, seed uint64) (requester, error)
	clients int
	// queries is how many a round trip has.
	queries int
	// compared is how many round trips' answers are compared, if not 5.
	compared int
	// mayMiss is set if a lookup need not find a row.
	mayMiss bool
}

func (b *bench) requestWorkload(name string, r requests) workload {
	return workload{
		name:   name,
		run:    func(s *server) (Sample, error) { return b.drive(s, r, b.until()) },
		answer: r.answers,
	}
}

// until returns a channel that closes when a turn is over.
func (b *bench) until() <-chan struct{} {
	over := make(chan struct{})
	time.AfterFunc(b.Duration, func() { close(over) })
	return over
}

// drive has all clients send requests until over is closed.
func (b *bench) drive(s *server, r requests, over <-chan struct{}) (total Sample, err error) {
	var (
		wg        sync.WaitGroup
		mu        sync.Mutex
		latencies []time.Duration
	)
	for range r.clients {
		wg.Go(func() {
			own, rate, failed := b.driveOne(s, r, over)
			mu.Lock()
			defer mu.Unlock()
			latencies = append(latencies, own...)
			total.Rate += rate
			err = errors.Join(err, failed)
		})
	}
	wg.Wait()
	total.P99 = quantile(latencies, 0.99)
	return total, err
}

// driveOne is one client's part. It makes at least one round trip. The first warms
// the connection's caches, and counts only if it takes the whole turn.
func (b *bench) driveOne(s *server, r requests, over <-chan struct{}) (latencies []time.Duration, rate float64, err error) {
	c, err := r.dial(s, rand.Uint64())
	if err != nil {
		return nil, 0, err
	}
	defer c.close()
	rows := 0
	count := func([][]byte) { rows++ }
	begun, warm := time.Now(), false
	for last := begun; b.ctx.Err() == nil; {
		rows = 0
		if err := c.request(count); err != nil {
			return nil, 0, err
		}
		if rows == 0 && !r.mayMiss {
			return nil, 0, errors.New("a lookup found no row")
		}
		now := time.Now()
		latencies = append(latencies, now.Sub(last))
		last = now
		select {
		case <-over:
			return latencies, float64(len(latencies)*r.queries) / now.Sub(begun).Seconds(), nil
		default:
		}
		if !warm {
			warm, begun, latencies = true, now, nil
		}
	}
	return nil, 0, b.ctx.Err()
}

// answers returns the rows of some requests that are the same for every server.
func (r requests) answers(s *server) (string, error) {
	c, err := r.dial(s, 0)
	if err != nil {
		return "", err
	}
	defer c.close()
	var all []string
	for range cmp.Or(r.compared, 5) {
		var rows []string
		keep := func(values [][]byte) { rows = append(rows, string(bytes.Join(values, []byte("|")))) }
		if err := c.request(keep); err != nil {
			return "", err
		}
		slices.Sort(rows)
		all = append(all, rows...)
	}
	return strings.Join(all, "\n"), nil
}
