package dump

import (
	"context"
	"flag"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

var dumps = flag.Int("dumps", 25, "how many dumps to take beside the writers")

var copies = regexp.MustCompile(`(?s)\nCOPY public\.(\w+) \(([^)]*)\) FROM stdin;\n(.*?)\\\.`)

// Each transaction keeps the total of all tables' first columns at 1000, and the
// definitions in step with the rows.
func TestConsistentUnderWritesAndDDL(t *testing.T) {
	url := start(t)
	execute(t, url, `CREATE TABLE a (n bigint); CREATE TABLE b (n bigint); CREATE TABLE c (n bigint); CREATE TABLE z (n bigint, id serial);
		CREATE TABLE twins (n bigint); CREATE TABLE wide (n bigint, plain bigint);
		INSERT INTO a VALUES (1000); INSERT INTO b VALUES (0); INSERT INTO c VALUES (0); INSERT INTO z VALUES (0);
		INSERT INTO twins VALUES (0), (0); INSERT INTO wide VALUES (0, 0)`)
	loops := [][]string{
		{"UPDATE a SET n = n - 3; UPDATE z SET n = n + 3, id = DEFAULT"},
		{"CREATE TABLE side AS SELECT 5::bigint AS n; UPDATE b SET n = n - 5", "ALTER TABLE side RENAME TO moved",
			"DROP TABLE moved; UPDATE b SET n = n + 5"},
		{"TRUNCATE c; INSERT INTO c VALUES (7), (-7)"},
		{"DELETE FROM twins; INSERT INTO twins VALUES (0)", "CREATE UNIQUE INDEX single ON twins (n)",
			"DROP INDEX single", "INSERT INTO twins VALUES (0)"},
		{"ALTER TABLE wide RENAME plain TO extra; UPDATE wide SET extra = 1", "ALTER TABLE wide RENAME extra TO plain; UPDATE wide SET plain = 0"},
	}
	var (
		writers sync.WaitGroup
		stop    atomic.Bool
	)
	defer writers.Wait()
	defer stop.Store(true)
	for _, loop := range loops {
		conn := testenv.Connect(t, url)
		writers.Go(func() {
			for i := 0; !stop.Load(); i++ {
				_, err := conn.Exec(context.Background(), loop[i%len(loop)]+"; SELECT pg_sleep(0.0002)")
				if err != nil && !strings.Contains(err.Error(), "40P01") {
					t.Error(err)
					return
				}
				if err != nil {
					i--
				}
			}
		})
	}
	for range *dumps {
		script, _ := dump(t, url, Options{})
		if err := consistent(script); err != nil {
			t.Fatalf("%v\n%s", err, script)
		}
	}
}

func consistent(script string) error {
	total, rows := 0, map[string][]string{}
	for _, m := range copies.FindAllStringSubmatch(script, -1) {
		rows[m[1]] = strings.Split(strings.TrimSuffix(m[3], "\n"), "\n")
		for _, row := range rows[m[1]] {
			first, _, _ := strings.Cut(row, "\t")
			n, err := strconv.Atoi(first)
			total += n
			if err != nil {
				return err
			}
		}
	}
	var n, id, last int
	_, setval, _ := strings.Cut(script, "'public.z_id_seq', '")
	_, err := fmt.Sscanf(rows["z"][0]+" "+setval, "%d %d %d", &n, &id, &last)
	switch {
	case err != nil:
		return err
	case total != 1000:
		return fmt.Errorf("the total is %d", total)
	case last < id:
		return fmt.Errorf("the sequence is at %d, behind %d", last, id)
	case strings.Contains(script, "INDEX single") && len(rows["twins"]) > 1:
		return fmt.Errorf("a unique index on %q", rows["twins"])
	case strings.Contains(script, "extra bigint") != (rows["wide"][0] == "0\t1"):
		return fmt.Errorf("wide has the row %q", rows["wide"][0])
	}
	return nil
}
