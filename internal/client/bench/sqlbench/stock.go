package sqlbench

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/client/postgres"
)

// The workloads here are run by stock pgbench and sysbench.

const pipelineLength = 100

func (b *bench) command(program string, args ...string) ([]byte, error) {
	path, err := postgres.Find(program)
	if err != nil {
		return nil, err
	}
	out, err := exec.CommandContext(b.ctx, path, args...).CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", program, err, out)
	}
	return out, nil
}

// figure returns the number that follows a label in a program's output.
func figure(out []byte, label string) (float64, error) {
	m := regexp.MustCompile(label + `\s*([0-9.]+)`).FindSubmatch(out)
	if m == nil {
		return 0, fmt.Errorf("no %q in:\n%s", label, out)
	}
	return strconv.ParseFloat(string(m[1]), 64)
}

func (b *bench) seconds() string { return strconv.Itoa(max(1, int(b.Duration.Seconds()))) }

func (b *bench) threads() string { return strconv.Itoa(min(b.Clients, runtime.NumCPU())) }

func (b *bench) pgbenchSuite() suite {
	scale := max(1, b.Rows/100_000)
	ask := func(sql string) func(*server) (string, error) {
		return func(s *server) (string, error) { return s.exec(b.ctx, sql) }
	}
	lookups := ask("SELECT count(*) || ' ' || sum(bid) FROM pgbench_accounts WHERE aid IN (SELECT generate_series(1, 10000000, 997))")
	balanced := ask(`SELECT ((SELECT sum(abalance) FROM pgbench_accounts) = (SELECT sum(delta) FROM pgbench_history)
		AND (SELECT sum(bbalance) FROM pgbench_branches) = (SELECT sum(delta) FROM pgbench_history))::text`)
	pipeline := filepath.Join(b.scratch, "pipeline.sql")
	lookup := fmt.Sprintf("\\set aid random(1, %d)\nSELECT abalance FROM pgbench_accounts WHERE aid = :aid;\n", scale*100_000)
	return suite{
		keys: "serial", tables: "pgbench_accounts, pgbench_branches, pgbench_tellers, pgbench_history",
		setUp: func(s *server) error {
			script := "\\startpipeline\n" + strings.Repeat(lookup, pipelineLength) + "\\endpipeline\n"
			if err := os.WriteFile(pipeline, []byte(script), 0o600); err != nil {
				return err
			}
			if _, err := b.command("pgbench", "-i", "-q", "-I", "dtg", "-s", strconv.Itoa(scale), s.url()); err != nil {
				return err
			}
			key := "CREATE UNIQUE INDEX ON pgbench_%s USING " + s.method + " (%s)"
			return s.do(b.ctx, fmt.Sprintf(key, "accounts", "aid"), fmt.Sprintf(key, "tellers", "tid"), fmt.Sprintf(key, "branches", "bid"))
		},
		workloads: []workload{
			{name: "pgbench select-only, simple", run: b.pgbench(1, "-S", "-M", "simple"), answer: lookups},
			{name: "pgbench select-only, prepared", run: b.pgbench(1, "-S", "-M", "prepared"), answer: lookups},
			{name: "pgbench select-only, pipelines of 100", run: b.pgbench(pipelineLength, "-f", pipeline, "-M", "prepared"), answer: lookups},
			{name: "pgbench TPC-B-like, prepared", run: b.pgbench(1, "-M", "prepared"), answer: balanced},
		},
	}
}

// pgbench runs a script of several queries. It logs a sample of the latencies, for the p99.
func (b *bench) pgbench(queries int, args ...string) func(*server) (Sample, error) {
	return func(s *server) (Sample, error) {
		logs, err := os.MkdirTemp(b.scratch, "pgbench")
		if err != nil {
			return Sample{}, err
		}
		out, err := b.command("pgbench", append(args, "-n", "-c", strconv.Itoa(b.Clients), "-j", b.threads(), "-T", b.seconds(),
			"--log", "--sampling-rate=0.1", "--log-prefix="+filepath.Join(logs, "log"), s.url())...)
		if err != nil {
			return Sample{}, err
		}
		tps, err := figure(out, "tps =")
		if err != nil {
			return Sample{}, err
		}
		latencies, err := readLatencies(logs)
		return Sample{tps * float64(queries), quantile(latencies, 0.99)}, err
	}
}

func readLatencies(dir string) (latencies []time.Duration, err error) {
	files, err := os.ReadDir(dir)
	for _, file := range files {
		log, err := os.ReadFile(filepath.Join(dir, file.Name()))
		if err != nil {
			return nil, err
		}
		for line := range bytes.Lines(log) {
			var client, number, micros int64
			if _, err := fmt.Sscan(string(line), &client, &number, &micros); err != nil {
				return nil, fmt.Errorf("pgbench logged %q: %w", line, err)
			}
			latencies = append(latencies, time.Duration(micros)*time.Microsecond)
		}
	}
	return latencies, err
}

func (b *bench) sysbench(s *server, args ...string) ([]byte, error) {
	return b.command("sysbench", append([]string{
		"oltp_read_write", "--db-driver=pgsql", "--pgsql-host=127.0.0.1", fmt.Sprint("--pgsql-port=", s.port),
		"--pgsql-user=postgres", "--pgsql-db=postgres", fmt.Sprint("--table-size=", b.Rows), "--create_secondary=off",
	}, args...)...)
}

func (b *bench) sysbenchSuite() suite {
	run := func(s *server) (Sample, error) {
		out, err := b.sysbench(s, fmt.Sprint("--threads=", b.Clients), "--time="+b.seconds(), "--percentile=99", "run")
		if err != nil {
			return Sample{}, err
		}
		tps, err := figure(out, `transactions:\s+\d+\s+\(`)
		if err != nil {
			return Sample{}, err
		}
		millis, err := figure(out, "99th percentile:")
		return Sample{tps, time.Duration(millis * float64(time.Millisecond))}, err
	}
	// Each transaction puts back the row that it deletes.
	answer := func(s *server) (string, error) {
		return s.exec(b.ctx, "SELECT count(*) || ' ' || sum(id) FROM sbtest1")
	}
	return suite{
		keys: "serial", tables: "sbtest1",
		setUp: func(s *server) error {
			if _, err := b.sysbench(s, "prepare"); err != nil {
				return err
			}
			return s.do(b.ctx, "ALTER TABLE sbtest1 DROP CONSTRAINT sbtest1_pkey",
				"CREATE UNIQUE INDEX ON sbtest1 USING "+s.method+" (id)", "CREATE INDEX ON sbtest1 USING "+s.method+" (k)")
		},
		workloads: []workload{{name: "sysbench oltp_read_write", run: run, answer: answer}},
	}
}
