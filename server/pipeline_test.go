package server

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	wire "github.com/jackc/pgx/v5/pgproto3"
)

// A byte at a time, the server sees no message before its turn.
func TestLookingAheadChangesNoAnswer(t *testing.T) {
	statements := []string{
		"SELECT v FROM t WHERE k = $1",
		"SELECT k FROM t WHERE k <= $1 ORDER BY k DESC LIMIT 2",
		"SELECT k FROM t WHERE k = 100 / $1::int",
		"SELECT k FROM t WHERE v = $1 ORDER BY k",
		"SELECT k FROM t WHERE v = $1 || '' AND k > 5 ORDER BY k",
		"SELECT b.v FROM t a JOIN t b ON b.k = a.k + 1 WHERE a.k = $1",
		"UPDATE t SET v = v || 'x' WHERE k = $1 RETURNING v",
		"DELETE FROM t WHERE k = $1",
		"SELECT lo FROM r WHERE $1 BETWEEN lo AND hi ORDER BY lo + 0",
		"INSERT INTO t VALUES ($1, '7') ON CONFLICT DO NOTHING",
	}
	upsets := []string{"BEGIN", "ROLLBACK", "COMMIT", "DROP INDEX IF EXISTS i", "CREATE INDEX IF NOT EXISTS i ON t (v)"}
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		sent := messages{hello, query(`CREATE TABLE t (k int PRIMARY KEY, v text); INSERT INTO t SELECT g, g % 9 FROM generate_series(1, 30) g;
			CREATE TABLE r AS SELECT k AS lo, k + 3 AS hi FROM t; CREATE INDEX ON r (lo, hi)`)}
		for i, sql := range statements {
			sent = append(sent, &wire.Parse{Name: fmt.Sprint(i), Query: sql})
		}
		for range 400 {
			b := &wire.Bind{PreparedStatement: fmt.Sprint(random.IntN(len(statements))), Parameters: params(fmt.Sprint(random.IntN(40)))}
			switch random.IntN(50) {
			case 0:
				b.Parameters = [][][]byte{nil, {nil}, params("x"), params("1", "2")}[random.IntN(4)]
			case 1, 2:
				sent = append(sent, syncUp, query(upsets[random.IntN(len(upsets))]))
			case 3, 4, 5:
				sent = append(sent, syncUp)
			}
			sent = append(sent, b, execute)
		}
		all := encode(append(sent, syncUp)...)
		got := newRig(t, Config{}).play(bytes.NewReader(all))
		want := newRig(t, Config{}).play(iotest.OneByteReader(bytes.NewReader(all)))
		if got != want || !strings.Contains(got, " D[") || strings.Contains(got, "XX000") {
			t.Fatalf("seed %d:\n got %s\nwant %s", seed, got, want)
		}
	}
}

// BenchmarkPipeline times the server alone, without sockets, for each lookup of a pipeline of 100.
func BenchmarkPipeline(b *testing.B) {
	const length, pipelines = 100, 2000
	var rounds [][]byte
	for range pipelines {
		var sent messages
		for range length {
			key := be.AppendUint64(nil, rand.Uint64N(benchRows))
			sent = append(sent,
				&wire.Bind{PreparedStatement: "q", ParameterFormatCodes: []int16{1}, Parameters: [][]byte{key}, ResultFormatCodes: []int16{1}},
				&wire.Describe{ObjectType: 'P'}, execute)
		}
		rounds = append(rounds, encode(append(sent, syncUp)...))
	}
	for _, method := range []string{"dili", "btree"} {
		b.Run("index="+method, func(b *testing.B) {
			r := newBenchRig(b, method)
			login := encode(hello, &wire.Parse{Name: "q", Query: "SELECT v FROM t WHERE k = $1"})
			for b.Loop() {
				sent := []io.Reader{bytes.NewReader(login)}
				for _, round := range rounds {
					sent = append(sent, bytes.NewReader(round))
				}
				newConn(r.Server, tape{sent: io.MultiReader(sent...), received: io.Discard}).serve()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*length*pipelines), "ns/lookup")
		})
	}
}

// BenchmarkJoin times the server alone, for each probe of a join of 1,000.
func BenchmarkJoin(b *testing.B) {
	const probes, statements = 1000, 500
	sent := messages{hello, &wire.Parse{Query: "SELECT count(*), sum(v) FROM unnest($1::bigint[]) p (k) JOIN t ON t.k = p.k"}}
	for range statements {
		array := []byte(number(1) + number(0) + number(20) + number(probes) + number(1))
		for range probes {
			array = be.AppendUint64(append(array, number(8)...), rand.Uint64N(benchRows))
		}
		sent = append(sent, &wire.Bind{ParameterFormatCodes: []int16{1}, Parameters: [][]byte{array}}, execute, syncUp)
	}
	all, r := encode(sent...), newBenchRig(b, "dili")
	for b.Loop() {
		newConn(r.Server, tape{sent: bytes.NewReader(all), received: io.Discard}).serve()
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*probes*statements), "ns/probe")
}

const benchRows = 2_000_000

func newBenchRig(b *testing.B, method string) *rig {
	r := newRig(b, Config{})
	r.expect("C(SELECT 2000000) C(CREATE INDEX) Z(I)", query(fmt.Sprintf(
		"CREATE TABLE t AS SELECT k, k AS v FROM generate_series(0::bigint, %d) k; CREATE UNIQUE INDEX ON t USING %s (k)", benchRows-1, method)))
	return r
}
