// Package tutorial runs the examples of the README, the tutorials and the loader's page, on real IP ranges where they have them.
package tutorial

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

type ipRange struct {
	Lo, Hi  int64
	Country string
}

// ipv6Lines stand for the vendor's second file, which the test data lacks.
const ipv6Lines = "# IPv6\n2001:4860::,2001:4860:ffff:ffff:ffff:ffff:ffff:ffff,US\n"

func TestTutorial(t *testing.T) {
	t.Parallel()
	data, err := exec.Command(testenv.Program(t, "xz"), "-dc", testenv.DataFile(t, "keys/geoip.csv.xz")).Output()
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "ranges.csv"), slices.Concat(data, []byte(ipv6Lines)), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg := server.Config{DataDir: filepath.Join(dir, "dilidb-data")}
	srv := testserver.Start(t, cfg)
	runPage(t, "docs/tutorial.md", dir, srv)

	if err := srv.Shutdown(t.Context()); err != nil {
		t.Fatal(err)
	}
	checkLookups(t, testenv.Connect(t, testserver.Start(t, cfg).URL()), readRanges(t, data))
}

func TestPagesThatNeedNoData(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"docs/tutorial-prices.md", "docs/load.md"} {
		runPage(t, page, t.TempDir(), testserver.Start(t, server.Config{}))
	}
}

func readRanges(t *testing.T, data []byte) (ranges []ipRange) {
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range records {
		lo, _ := strconv.ParseInt(r[0], 10, 64)
		hi, _ := strconv.ParseInt(r[1], 10, 64)
		ranges = append(ranges, ipRange{lo, hi, r[2]})
	}
	return ranges
}

// checkLookups compares the index's answers with a binary search of the file, between writes.
func checkLookups(t *testing.T, conn *pgx.Conn, ranges []ipRange) {
	const (
		columns = "first - '0.0.0.0', last - '0.0.0.0', country"
		address = "'0.0.0.0'::inet + $1::bigint"
	)
	expect := func(want []ipRange, sql string, ip int64) {
		t.Helper()
		rows, _ := conn.Query(t.Context(), sql, ip)
		if got, err := pgx.CollectRows(rows, pgx.RowToStructByPos[ipRange]); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%s with %v: got %v, %v; want %v", sql, ip, got, err, want)
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		ip := ranges[random.IntN(len(ranges))].Lo + random.Int64N(3) - 1
		i, _ := slices.BinarySearchFunc(ranges, ip, func(r ipRange, ip int64) int { return cmp.Compare(r.Hi, ip) })
		lookup := "SELECT " + columns + " FROM geo WHERE " + address + " BETWEEN first AND last"
		if i < len(ranges) && ranges[i].Lo <= ip {
			expect(ranges[i:i+1], lookup, ip)
			expect(ranges[i:i+1], "DELETE FROM geo WHERE "+address+" BETWEEN first AND last RETURNING "+columns, ip)
			ranges = slices.Delete(ranges, i, i+1)
		}
		expect(nil, lookup, ip)
		ranges = slices.Insert(ranges, i, ipRange{ip, ip, "new"})
		expect(ranges[i:i+1], "INSERT INTO geo VALUES ("+address+", "+address+", 'new') RETURNING "+columns, ip)
		expect(ranges[i:i+1], lookup, ip)
	}
}
