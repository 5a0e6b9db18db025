// Package tutorial runs the examples of the README, and those of docs/tutorial.md on the real IP ranges.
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

func TestTutorial(t *testing.T) {
	data, err := exec.Command(testenv.Program(t, "xz"), "-dc", testenv.DataFile(t, "keys/geoip.csv.xz")).Output()
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "geoip.csv"), data, 0o600); err != nil {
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
	expect := func(want []ipRange, sql string, args ...any) {
		t.Helper()
		rows, _ := conn.Query(t.Context(), sql, args...)
		if got, err := pgx.CollectRows(rows, pgx.RowToStructByPos[ipRange]); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%s with %v: got %v, %v; want %v", sql, args, got, err, want)
		}
	}
	above := func(ip int64) int {
		i, _ := slices.BinarySearchFunc(ranges, ip+1, func(r ipRange, lo int64) int { return cmp.Compare(r.Lo, lo) })
		return i
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		ip := ranges[random.IntN(len(ranges))].Lo + random.Int64N(3) - 1
		from, to := above(ip-1), above(ip)
		expect(ranges[from:to], "SELECT * FROM geoip WHERE lo = $1", ip)
		expect(ranges[max(0, to-1):to], "SELECT * FROM geoip WHERE lo <= $1 ORDER BY lo DESC LIMIT 1", ip)
		if from < to {
			expect(ranges[from:to], "DELETE FROM geoip WHERE lo = $1 RETURNING *", ip)
			ranges = slices.Delete(ranges, from, to)
		} else {
			ranges = slices.Insert(ranges, from, ipRange{ip, ip, "new"})
			expect(ranges[from:from+1], "INSERT INTO geoip VALUES ($1, $1, 'new') RETURNING *", ip)
		}
		expect(ranges[above(ip-5001):above(ip+5000)], "SELECT * FROM geoip WHERE lo BETWEEN $1 AND $2 ORDER BY lo", ip-5000, ip+5000)
	}
}
