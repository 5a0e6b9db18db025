package follow

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
)

// tuned keeps PostgreSQL's data in memory, and its commits from waiting for the disk.
var tuned = []string{"shared_buffers=512MB", "synchronous_commit=off", "max_wal_size=4GB", "jit=off", "random_page_cost=1.1"}

// BenchmarkPgbench runs pgbench flat out for ten seconds with each follower. Lag is
// the time from a probe's commit until a query of the follower finds it.
func BenchmarkPgbench(b *testing.B) {
	const scale, rows = "10", 1_000_000
	pgbench := testenv.Program(b, "pgbench")
	pg := testenv.Postgres(b, append(tuned, "wal_level=logical")...)
	run := func(env []string, args ...string) string {
		out, err := command(env, pgbench, args...)
		if err != nil {
			b.Error(err, out)
		}
		return out
	}
	binary := testserver.Build(b)
	const probes = "CREATE TABLE probes (id serial PRIMARY KEY)"
	p := &pair{port: pg.Port, database: "postgres"}
	env := testserver.Address{Port: pg.Port}.Env()
	run(env, "-i", "-s", scale)
	connect(b, pg.URL()).run(probes + "; CREATE PUBLICATION p FOR ALL TABLES")
	for _, name := range []string{"mirror", "plain", "postgres"} {
		b.Run("follower="+name, func(b *testing.B) {
			p.t, p.source, p.mirror = b, connect(b, pg.URL()), name == "mirror"
			if name != "postgres" {
				p.local = connect(b, testserver.Run(b, binary, "--data", b.TempDir()).URL())
			} else {
				peer := testenv.Postgres(b, append(tuned, "wal_retrieve_retry_interval=100ms")...)
				run(testserver.Address{Port: peer.Port}.Env(), "-i", "-I", "dtp")
				p.local = connect(b, peer.URL())
				p.local.run(probes)
			}
			p.source.run("TRUNCATE pgbench_history; CHECKPOINT")
			start := time.Now()
			p.local.run(p.creation(""))
			p.local.becomes("SELECT count(*) FROM pg_subscription_rel WHERE srsubstate = 'r'", "5")
			copying := time.Since(start)

			done := make(chan string, 1)
			go func() { done <- run(env, "-n", "-M", "prepared", "-c", "4", "-T", "10") }()
			var lags []float64
			for ; len(done) == 0; time.Sleep(20 * time.Millisecond) {
				lags = append(lags, p.probe().Seconds()*1000)
			}
			const totals = "SELECT (SELECT sum(abalance) FROM pgbench_accounts), count(*) FROM pgbench_history"
			p.local.becomes(totals, p.source.run(totals))
			p.local.run("DROP SUBSCRIPTION s")
			tps, _ := strconv.ParseFloat(regexp.MustCompile(`tps = (\S+)`).FindStringSubmatch(<-done)[1], 64)
			slices.Sort(lags)
			for unit, n := range map[string]float64{
				"ns/op": 0, "copied-rows/s": rows / copying.Seconds(), "source-tps": tps, "median-lag-ms": lags[len(lags)/2], "max-lag-ms": lags[len(lags)-1],
			} {
				b.ReportMetric(n, unit)
			}
		})
	}
}

// probe commits a row in the source, and returns how long the follower took to show it.
func (p *pair) probe() time.Duration {
	id := p.source.run("SET synchronous_commit = on; INSERT INTO probes DEFAULT VALUES RETURNING id")
	start := time.Now()
	for p.local.run("SELECT id FROM probes WHERE id = "+id) == "" {
		time.Sleep(time.Millisecond)
		if time.Since(start) > patience {
			p.t.Fatal("the follower has stalled")
		}
	}
	return time.Since(start)
}

// BenchmarkHop looks keys up in a shard of a million rows, directly and through a coordinator.
func BenchmarkHop(b *testing.B) {
	const rows, step = 1_000_000, 7
	coordinator := testenv.Postgres(b, tuned...)
	connect(b, coordinator.URL()).run("CREATE EXTENSION postgres_fdw")
	ports := map[string]int{
		"dilidb": testserver.Run(b, testserver.Build(b), "--data", b.TempDir()).Port, "postgres": testenv.Postgres(b, tuned...).Port,
	}
	for _, name := range []string{"dilidb", "postgres"} {
		url := testserver.Address{Port: ports[name]}.URL()
		shard := connect(b, url)
		shard.run(fmt.Sprintf(`CREATE TABLE %s (id bigint NOT NULL, level bigint);
			INSERT INTO %[1]s SELECT g * %d, g FROM generate_series(1, %d) g; ALTER TABLE %[1]s ADD PRIMARY KEY (id)`, name, step, rows))
		shard.run("VACUUM ANALYZE")
		bytes, _ := strconv.ParseFloat(shard.run("SELECT pg_total_relation_size('"+name+"')"), 64)
		connect(b, coordinator.URL()).run(fmt.Sprintf(`
			CREATE SERVER %s FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '%d', dbname 'postgres', fetch_size '1000');
			CREATE USER MAPPING FOR postgres SERVER %[1]s;
			CREATE TABLE %[1]s (id bigint NOT NULL, level bigint) PARTITION BY RANGE (id);
			CREATE FOREIGN TABLE %[1]s_1 PARTITION OF %[1]s FOR VALUES FROM (0) TO (MAXVALUE) SERVER %[1]s OPTIONS (table_name '%[1]s')`, name, ports[name]))
		for _, route := range [][2]string{{"direct", url}, {"coordinator", coordinator.URL()}} {
			for _, keys := range []int{1, 100} {
				b.Run(fmt.Sprintf("shard=%s/route=%s/keys=%d", name, route[0], keys), func(b *testing.B) {
					conn, random, ids := testenv.Connect(b, route[1]), rand.New(rand.NewPCG(1, 1)), make([]int64, keys)
					sql, argument := "SELECT level FROM "+name+" WHERE id = ANY ($1)", any(ids)
					if keys == 1 {
						sql, argument = "SELECT level FROM "+name+" WHERE id = $1", &ids[0]
					}
					for b.Loop() {
						for i := range ids { // one from each stretch, so that none repeats
							ids[i] = step * int64(1+i*rows/keys+random.IntN(rows/keys))
						}
						if tag, err := conn.Exec(b.Context(), sql, argument); err != nil || tag.RowsAffected() != int64(keys) {
							b.Fatal(tag, err)
						}
					}
					b.ReportMetric(bytes/rows, "bytes/row")
				})
			}
		}
	}
}
