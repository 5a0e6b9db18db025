package sqlbench

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// A rangeFile is a vendor's table of address ranges, in one of its usual forms.
type rangeFile struct {
	form    string
	sqlType string // of the two ends
	format  func(address uint32) string
}

var rangeFiles = []rangeFile{
	{"addresses", "inet", func(a uint32) string {
		return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, a))).String()
	}},
	{"integers", "bigint", func(a uint32) string { return strconv.FormatUint(uint64(a), 10) }},
}

// write makes a file of n ranges of different sizes, in order.
func (f rangeFile) write(path string, n int) error {
	random := rand.New(rand.NewPCG(1, 1))
	countries := []string{"AU", "BR", "CN", "DE", "FR", "IN", "JP", "NG", "US"}
	unit := uint32(max(1, min(256, (1<<28)/n))) // so that the ranges fit in IPv4
	first := uint32(1 << 24)
	var csv []byte
	for range n {
		size := unit << random.IntN(6)
		csv = fmt.Appendf(csv, "%s,%s,%s\n", f.format(first), f.format(first+size-1), countries[random.IntN(len(countries))])
		first += size
	}
	return os.WriteFile(path, csv, 0o600)
}

// rangeSuites time the way from a file to an indexed table, for half as many
// ranges as the other tables have rows.
func (b *bench) rangeSuites() []suite {
	var suites []suite
	for _, f := range rangeFiles {
		suites = append(suites, b.rangeSuite(f, b.Rows/2))
	}
	return suites
}

func (b *bench) rangeSuite(f rangeFile, rows int) suite {
	path := filepath.Join(b.scratch, f.form+".csv")
	turn := func(load func(*server) error) func(*server) (Sample, error) {
		return func(s *server) (Sample, error) {
			if err := s.do(b.ctx, "DROP TABLE IF EXISTS geo"); err != nil {
				return Sample{}, err
			}
			sample, err := timed(rows, func() error { return load(s) })
			if err != nil {
				return sample, err
			}
			return sample, s.do(b.ctx, "CHECKPOINT") // so that no server writes during another's turn
		}
	}
	byCopy := func(s *server) error { return b.copyRanges(s, f, path) }
	byLoader := func(s *server) error {
		if s == b.postgres {
			return byCopy(s) // PostgreSQL keeps its own, quicker way
		}
		return b.runLoader(s, path)
	}
	answer := func(s *server) (string, error) {
		return s.exec(b.ctx, "SELECT count(*) || ' ' || sum(last - first) || ' ' || max(first) FROM geo WHERE country = 'DE'")
	}
	return suite{
		keys: f.form, tables: "geo", setUp: func(*server) error { return f.write(path, rows) },
		workloads: []workload{
			{name: "ranges by COPY and CREATE INDEX", run: turn(byCopy), answer: answer},
			{name: "ranges by dilidb load", run: turn(byLoader), answer: answer},
		},
	}
}

// copyRanges does what psql does for \copy and CREATE INDEX, in one transaction.
func (b *bench) copyRanges(s *server, f rangeFile, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	conn, err := s.connect(b.ctx)
	if err != nil {
		return err
	}
	defer conn.Close(b.ctx)

	create := fmt.Sprintf("BEGIN; CREATE TABLE geo (first %s, last %[1]s, country text)", f.sqlType)
	if _, err := conn.Exec(b.ctx, create).ReadAll(); err != nil {
		return err
	}
	if _, err := conn.CopyFrom(b.ctx, file, "COPY geo FROM STDIN (FORMAT csv)"); err != nil {
		return err
	}
	_, err = conn.Exec(b.ctx, "CREATE INDEX ON geo USING "+s.method+" (first, last); COMMIT").ReadAll()
	return err
}

// runLoader runs dilidb load, which must find the types and the key itself.
func (b *bench) runLoader(s *server, path string) error {
	load := exec.CommandContext(b.ctx, b.Dilidb, "load", path, "--url", s.url(),
		"--table", "geo", "--columns", "first,last,country", "--using", s.method)
	load.Env = []string{}
	if out, err := load.CombinedOutput(); err != nil {
		return fmt.Errorf("dilidb load: %w\n%s", err, out)
	}
	return nil
}
