package sqlbench

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"time"
)

// A job is a lookup that people bring, written as they write it.
type job struct {
	name, sql string
	// best, if set, is the fastest way that we know to get the same answer from PostgreSQL.
	best string
	// oneAddress is set if the job is one lookup in a round trip, with an address for $1.
	oneAddress bool
}

// The addresses that are looked up, as integers.
const (
	firstAddress = 1 << 24
	addresses    = 3_700_000_000 - firstAddress
)

const (
	addressesLateral = "SELECT count(*), sum(lo) FROM hit, LATERAL (SELECT * FROM geoip WHERE lo <= ip ORDER BY lo DESC LIMIT 1) g WHERE ip <= hi"
	latestLateral    = `SELECT count(*), sum(price) FROM generate_series(0, 999) g,
		LATERAL (SELECT price FROM tick WHERE symbol = g ORDER BY ts DESC LIMIT 1) s`
	joinAccounts = "SELECT count(*), sum(balance) FROM probe p JOIN account a ON "
)

var addressJobs = []job{
	{
		name: "the range that holds an address", oneAddress: true,
		sql:  "SELECT country FROM geoip WHERE $1 BETWEEN lo AND hi",
		best: "SELECT country FROM (SELECT * FROM geoip WHERE lo <= $1 ORDER BY lo DESC LIMIT 1) g WHERE hi >= $1",
	},
	{
		name: "the longest network that holds an address", oneAddress: true,
		sql: "SELECT country FROM network WHERE net >>= '0.0.0.0'::inet + $1::bigint ORDER BY masklen(net) DESC, country LIMIT 1",
	},
	{name: "addresses joined by BETWEEN", sql: "SELECT count(*), sum(lo) FROM hit JOIN geoip ON ip BETWEEN lo AND hi", best: addressesLateral},
	{name: "addresses joined by LATERAL", sql: addressesLateral},
}

var tickJobs = []job{
	{
		name: "the price as of each trade",
		sql: `SELECT count(*), sum(price) FROM trade t,
			LATERAL (SELECT price FROM tick k WHERE k.symbol = t.symbol AND k.ts <= t.ts ORDER BY k.ts DESC LIMIT 1) k`,
	},
	{
		name: "the latest rows by DISTINCT ON", best: latestLateral,
		sql: "SELECT count(*), sum(price) FROM (SELECT DISTINCT ON (symbol) price FROM tick ORDER BY symbol, ts DESC) s",
	},
	{
		name: "the latest rows by row_number()", best: latestLateral,
		sql: "SELECT count(*), sum(price) FROM (SELECT price, row_number() OVER (PARTITION BY symbol ORDER BY ts DESC) AS n FROM tick) s WHERE n = 1",
	},
}

var accountJobs = []job{
	{name: "join on bigint", sql: joinAccounts + "a.id = p.id"},
	{name: "join on (int, bigint)", sql: joinAccounts + "a.tenant = p.tenant AND a.number = p.number"},
	{name: "join on uuid", sql: joinAccounts + "a.uid = p.uid"},
	{name: "join on uuid, few probes", sql: "SELECT count(*), sum(balance) FROM few p JOIN account a ON a.uid = p.uid"},
	{name: "join on text", sql: joinAccounts + "a.email = p.email"},
}

// The scripts that make the jobs' tables. :rows stands for the size of the large ones.
const (
	addressTables = `
		CREATE TABLE hit AS SELECT 16777216 + g * 2654435761 % 3700000000 AS ip FROM generate_series(1::bigint, :rows / 2) g;
		CREATE TABLE network AS SELECT set_masklen('0.0.0.0'::inet + lo, 24)::cidr AS net, country FROM geoip WHERE lo % 256 = 0;
		INSERT INTO network SELECT set_masklen('0.0.0.0'::inet + g * 16777216, 8)::cidr, 'XX' FROM generate_series(1::bigint, 223) g`
	tickTables = `
		CREATE TABLE tick (symbol int, ts timestamptz, price int);
		INSERT INTO tick SELECT g % 1000, timestamptz '2026-01-01' + g * interval '37 ms', g * 7 % 10007 FROM generate_series(1, :rows) g;
		ALTER TABLE tick ADD PRIMARY KEY (symbol, ts);
		CREATE TABLE trade AS SELECT (g * 7919 % 1000)::int AS symbol,
			timestamptz '2026-01-01 00:01' + g * 2654435761 % (:rows::bigint * 73 / 2) * interval '1 ms' AS ts
			FROM generate_series(1::bigint, :rows / 10) g`
	accountTables = `
		CREATE TABLE account (id bigint, tenant int, number bigint, uid uuid, email text, balance int);
		INSERT INTO account SELECT g * 11, g % 500, g / 500 * 3, md5(g::text)::uuid, left(md5(g::text), 12) || '@example.org', g % 1000
			FROM generate_series(1::bigint, :rows) g;
		ALTER TABLE account ADD PRIMARY KEY (id), ADD UNIQUE (tenant, number), ADD UNIQUE (uid), ADD UNIQUE (email);
		CREATE TABLE probe AS SELECT id, tenant, number, uid, email FROM account WHERE id % 10 = 3 ORDER BY uid DESC;
		CREATE TABLE few AS SELECT * FROM probe WHERE id % 1990 = 3`
)

// jobSuites run on PostgreSQL and on dilidb with its default indexes.
func (b *bench) jobSuites() []suite {
	script := func(sql string) func(*server) error {
		return func(s *server) error { return b.runScript(s, sql) }
	}
	return []suite{
		b.jobSuite("geoip, hit, network", b.setUpAddresses, addressJobs),
		b.jobSuite("tick, trade", script(tickTables), tickJobs),
		b.jobSuite("account, probe, few", script(accountTables), accountJobs),
	}
}

func (b *bench) jobSuite(tables string, setUp func(*server) error, jobs []job) suite {
	s := suite{keys: JobKeys, tables: tables, setUp: setUp}
	for _, j := range jobs {
		s.workloads = append(s.workloads, b.jobWorkload(j))
	}
	return s
}

// jobWorkload gives PostgreSQL the best form, and then one more turn with the same text.
func (b *bench) jobWorkload(j job) workload {
	send := func(onPostgres string, patience time.Duration) requests {
		r := requests{clients: 1, queries: 1, compared: 1}
		l := lookup{}
		if j.oneAddress {
			r.clients, r.compared, r.mayMiss = b.Clients, 100, true
			l.params = func(r *rand.Rand) [][]byte { return [][]byte{bigint(firstAddress + r.Int64N(addresses))} }
		}
		r.dial = func(s *server, seed uint64) (requester, error) {
			own := l
			own.sql = j.sql
			if s == b.postgres {
				own.sql, own.timeout = onPostgres, patience
			}
			return b.newClient(s, own, seed)
		}
		return r
	}
	w := b.requestWorkload(j.name, send(cmp.Or(j.best, j.sql), 0))
	if j.best != "" {
		w.sameText = func() (Sample, error) { return b.drive(b.postgres, send(j.sql, b.Patience), b.until()) }
	}
	return w
}

func (b *bench) runScript(s *server, script string) error {
	script = strings.ReplaceAll(script, ":rows", fmt.Sprint(b.Rows))
	return s.do(b.ctx, strings.Split(script, ";")...)
}

func (b *bench) setUpAddresses(s *server) error {
	ranges, err := b.addressRanges()
	if err != nil {
		return err
	}
	if err := s.do(b.ctx, "CREATE TABLE geoip (lo bigint, hi bigint, country text, PRIMARY KEY (lo, hi))"); err != nil {
		return err
	}
	if err := b.copy(s, "geoip", ranges); err != nil {
		return err
	}
	if err := b.runScript(s, addressTables); err != nil {
		return err
	}
	if s == b.postgres {
		return s.do(b.ctx, "CREATE INDEX ON network USING gist (net inet_ops)")
	}
	return s.do(b.ctx, "CREATE INDEX ON network (net)")
}

// addressRanges returns the CSV file that was named, or else a fifth as many
// ranges as there are rows: of very different sizes, with a gap behind some.
func (b *bench) addressRanges() ([]byte, error) {
	if b.Ranges != "" {
		return os.ReadFile(b.Ranges)
	}
	random := rand.New(rand.NewPCG(5, 5))
	mean := float64(addresses) / float64(b.Rows/5)
	var csv bytes.Buffer
	for lo := int64(firstAddress); lo < firstAddress+addresses; {
		size := 256 * (1 + int64(random.ExpFloat64()*random.ExpFloat64()*mean/256))
		if random.IntN(20) > 0 {
			fmt.Fprintf(&csv, "%d,%d,%c%c\n", lo, lo+size-1, 'A'+random.IntN(20), 'A'+random.IntN(20))
		}
		lo += size
	}
	return csv.Bytes(), nil
}
