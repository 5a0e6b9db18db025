package sqlbench

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// The workloads here need keys of the table, which pgbench cannot draw. Their
// client is pgx's lowest layer, since it shares the cores with the server.

const (
	listLength  = 1000
	rangeLength = 100
	manyProbes  = 200_000
	pointLookup = "SELECT v FROM t WHERE k = $1"
)

// lookup is a statement, and how to make the requests for it.
type lookup struct {
	name, sql string
	// params returns the binary values of the parameters.
	params func(*rand.Rand) [][]byte
	// simple sends the one parameter in the text; pipeline sends that many queries at once.
	simple   bool
	pipeline int
	clients  int
	// timeout, if set, is the statement_timeout.
	timeout time.Duration
}

func bigint(n int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }

func bigints(list []int64) []byte {
	const bigintOID = 20
	array := make([]byte, 0, 20+12*len(list))
	for _, n := range []uint32{1, 0, bigintOID, uint32(len(list)), 1} {
		array = binary.BigEndian.AppendUint32(array, n)
	}
	for _, n := range list {
		array = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(array, 8), uint64(n))
	}
	return array
}

func (d *data) lookups() []lookup {
	key := func(r *rand.Rand) [][]byte { return [][]byte{bigint(d.Keys[r.IntN(len(d.Keys))])} }
	near := func(r *rand.Rand) [][]byte { return [][]byte{bigint(d.Keys[r.IntN(len(d.Keys))] + 1)} }
	list := func(r *rand.Rand) [][]byte { return [][]byte{bigints(d.randomKeys(r, listLength))} }
	span := func(r *rand.Rand) [][]byte {
		i := r.IntN(len(d.Keys) - rangeLength)
		return [][]byte{bigint(d.Keys[i]), bigint(d.Keys[i+rangeLength-1])}
	}
	half := func(r *rand.Rand) [][]byte { return [][]byte{bigint(450_000 + r.Int64N(100_000))} }
	return []lookup{
		{name: "one key, simple", sql: pointLookup, params: key, simple: true},
		{name: "one key, prepared", sql: pointLookup, params: key},
		{name: "one key, pipelines of 100", sql: pointLookup, params: key, pipeline: pipelineLength},
		{name: "= ANY of 1,000 keys", sql: "SELECT k, v FROM t WHERE k = ANY ($1)", params: list},
		{name: "join of 1,000 keys", sql: "SELECT count(*), sum(v) FROM unnest($1::bigint[]) p (k) JOIN t ON t.k = p.k", params: list},
		{name: "join of 200,000 keys", sql: "SELECT count(*), sum(t.v) FROM probes p JOIN t ON t.k = p.k"},
		{name: "range of 100 rows", sql: "SELECT k, v FROM t WHERE k BETWEEN $1 AND $2", params: span},
		{name: "nearest key at or below", sql: "SELECT k, v FROM t WHERE k <= $1 ORDER BY k DESC LIMIT 1", params: near},
		{name: "filtered sum of the heap, one core", sql: "SELECT sum(v) FROM t WHERE v < $1", params: half, clients: 1},
	}
}

func (b *bench) lookupSuite(d *data) suite {
	s := suite{keys: d.Name, tables: "t, probes", setUp: func(s *server) error {
		if err := b.fill(s, d); err != nil {
			return err
		}
		if err := s.do(b.ctx, createIndex(s), "CREATE TABLE probes (k bigint, v bigint)"); err != nil {
			return err
		}
		probes := d.randomKeys(rand.New(rand.NewPCG(3, 3)), min(manyProbes, len(d.Keys)/10))
		return b.copy(s, "probes", appendCSV(nil, probes))
	}}
	for _, l := range d.lookups() {
		s.workloads = append(s.workloads, b.requestWorkload(l.name, b.requestsOf(l)))
	}
	s.workloads = append(s.workloads,
		b.bareWorkload("beside Redis, one key", d, 1),
		b.bareWorkload("beside Redis, pipelines of 100", d, pipelineLength))
	return s
}

func (b *bench) requestsOf(l lookup) requests {
	return requests{
		clients: cmp.Or(l.clients, b.Clients), queries: max(1, l.pipeline),
		dial: func(s *server, seed uint64) (requester, error) { return b.newClient(s, l, seed) },
	}
}

// client sends one lookup's requests on one connection.
type client struct {
	lookup
	conn   *pgconn.PgConn
	random *rand.Rand
}

func (b *bench) newClient(s *server, l lookup, seed uint64) (*client, error) {
	conn, err := s.connect(b.ctx)
	if err != nil {
		return nil, err
	}
	if l.params == nil {
		l.params = func(*rand.Rand) [][]byte { return nil }
	}
	if l.timeout > 0 {
		if err := conn.Exec(b.ctx, fmt.Sprint("SET statement_timeout = ", l.timeout.Milliseconds())).Close(); err != nil {
			return nil, errors.Join(err, conn.Close(b.ctx))
		}
	}
	if _, err := conn.Prepare(b.ctx, "q", l.sql, nil); err != nil {
		return nil, errors.Join(err, conn.Close(b.ctx))
	}
	return &client{l, conn, rand.New(rand.NewPCG(seed, 4))}, nil
}

func (c *client) close() { c.conn.Close(context.Background()) }

var inBinary = []int16{1}

func (c *client) request(take func(values [][]byte)) error {
	ctx := context.Background() // watching one that can end costs more than a lookup
	read := func(r *pgconn.ResultReader) error {
		for r.NextRow() {
			take(r.Values())
		}
		_, err := r.Close()
		return err
	}
	var results *pgconn.MultiResultReader
	switch {
	case c.simple:
		key := int64(binary.BigEndian.Uint64(c.params(c.random)[0]))
		results = c.conn.Exec(ctx, strings.Replace(c.sql, "$1", strconv.FormatInt(key, 10), 1))
	case c.pipeline > 0:
		var batch pgconn.Batch
		for range c.pipeline {
			batch.ExecPrepared("q", c.params(c.random), inBinary, inBinary)
		}
		results = c.conn.ExecBatch(ctx, &batch)
	default:
		return read(c.conn.ExecPrepared(ctx, "q", c.params(c.random), inBinary, inBinary))
	}
	for results.NextResult() {
		_ = read(results.ResultReader()) // Close returns the same error
	}
	return results.Close()
}
