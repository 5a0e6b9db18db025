package sqlbench

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/dilidb/dilidb/internal/client/bench/keyset"
)

// data is the rows of the table t (k bigint, v bigint).
type data struct {
	keyset.Set
	// arrival has the keys in the order of the rows.
	arrival []int64
	csv     []byte
}

// newData writes the rows in the order in which such keys arrive: serial ones
// ascending, and others at random.
func newData(set keyset.Set) *data {
	keys := slices.Clone(set.Keys)
	if set.Name != "serial" {
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
	}
	return &data{set, keys, appendCSV(nil, keys)}
}

func valueOfRow(i int) int64 { return int64(i) * 7919 % 1_000_000 }

func appendCSV(csv []byte, keys []int64) []byte {
	for i, key := range keys {
		csv = append(strconv.AppendInt(csv, key, 10), ',')
		csv = append(strconv.AppendInt(csv, valueOfRow(i), 10), '\n')
	}
	return csv
}

func (d *data) randomKeys(random *rand.Rand, n int) []int64 {
	keys := make([]int64, n)
	for i := range keys {
		keys[i] = d.Keys[random.IntN(len(d.Keys))]
	}
	return keys
}

const (
	dropTable   = "DROP TABLE IF EXISTS t"
	createTable = "CREATE TABLE t (k bigint NOT NULL, v bigint)"
	summary     = "SELECT count(*) || ' ' || sum(k) || ' ' || sum(v) FROM t"
)

func createIndex(s *server) string { return "CREATE UNIQUE INDEX t_k ON t USING " + s.method + " (k)" }

func (b *bench) copy(s *server, table string, csv []byte) error {
	conn, err := s.connect(b.ctx)
	if err != nil {
		return err
	}
	defer conn.Close(b.ctx)
	_, err = conn.CopyFrom(b.ctx, bytes.NewReader(csv), "COPY "+table+" FROM STDIN (FORMAT csv)")
	return err
}

// fill makes t anew, without an index.
func (b *bench) fill(s *server, d *data) error {
	if err := s.do(b.ctx, dropTable, createTable); err != nil {
		return err
	}
	return b.copy(s, "t", d.csv)
}

func timed(rows int, work func() error) (Sample, error) {
	start := time.Now()
	err := work()
	return Sample{Rate: float64(rows) / time.Since(start).Seconds()}, err
}

// loadSuite ends each turn with a checkpoint, so that no server writes during another's.
func (b *bench) loadSuite(d *data) suite {
	turn := func(prepare, work func(*server) error) func(*server) (Sample, error) {
		return func(s *server) (Sample, error) {
			if err := prepare(s); err != nil {
				return Sample{}, err
			}
			sample, err := timed(len(d.Keys), func() error { return work(s) })
			if err != nil {
				return sample, err
			}
			return sample, s.do(b.ctx, "CHECKPOINT")
		}
	}
	empty := func(s *server) error { return s.do(b.ctx, dropTable, createTable) }
	indexed := func(s *server) error { return s.do(b.ctx, dropTable, createTable, createIndex(s)) }
	unindexed := func(s *server) error { return s.do(b.ctx, "DROP INDEX IF EXISTS t_k") }
	load := func(s *server) error { return b.copy(s, "t", d.csv) }
	index := func(s *server) error { return s.do(b.ctx, createIndex(s)) }
	answer := func(s *server) (string, error) {
		return s.exec(b.ctx, "SET enable_seqscan = off", summary+" WHERE k >= "+strconv.FormatInt(d.Keys[len(d.Keys)/2], 10))
	}
	return suite{
		keys: d.Name, tables: "t", setUp: func(s *server) error { return b.fill(s, d) },
		workloads: []workload{
			{name: "CREATE INDEX", run: turn(unindexed, index), answer: answer},
			{name: "COPY of CSV", run: turn(empty, load), answer: answer},
			{name: "COPY of CSV into an indexed table", run: turn(indexed, load), answer: answer},
		},
	}
}
