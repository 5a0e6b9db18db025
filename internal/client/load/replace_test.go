package load

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

// week returns a file of ranges that all have the same value. It is several times a reading's buffer.
func week(n int) string {
	var file strings.Builder
	file.WriteString("lo,hi,week\n")
	for i := range 20_000 {
		fmt.Fprintf(&file, "%d,%d,%d\n", 10*i, 10*i+9, n)
	}
	return file.String()
}

func TestReplace(t *testing.T) {
	url := testserver.Start(t, server.Config{}).URL()
	loader, reader := testenv.Connect(t, url), testenv.Connect(t, url)
	o := Options{Table: "t", Replace: true, Unique: true}
	load := func(input string) error {
		_, err := Run(t.Context(), loader, strings.NewReader(input), o)
		return err
	}
	const summary = "SELECT count(*), min(week), max(week), (SELECT week FROM t WHERE lo = 50) FROM t"
	wantWeek := func(n int) {
		t.Helper()
		if got, want := answer(t, reader, summary), fmt.Sprintf("20000,%d,%[1]d,%[1]d", n); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if err := load(week(1)); err != nil {
		t.Fatal(err)
	}
	answer(t, loader, "CREATE INDEX mine ON t (week)")
	const listIndexes = "SELECT indexdef FROM pg_indexes WHERE tablename = 't' ORDER BY 1"
	indexes := answer(t, reader, listIndexes)

	// A reader that is in a transaction holds nothing up, and sees the old rows all through the load.
	answer(t, reader, "BEGIN")
	readings := 0
	o.Progress = func(step string, _, _ int64) {
		if step == "loading" {
			readings++
			wantWeek(1)
		}
	}
	if err := load(week(2)); err != nil || readings < 2 {
		t.Fatalf("%v, after %d readings", err, readings)
	}
	o.Progress = nil
	wantWeek(2)
	answer(t, reader, "COMMIT")

	for _, bad := range []string{week(3) + "0,9,3\n", week(3) + "x,9,3\n", "lo,hi,week\n"} {
		if load(bad) == nil {
			t.Errorf("a file that ends in %q was loaded", bad[len(bad)-6:])
		}
		wantWeek(2)
	}
	if got := answer(t, reader, listIndexes); got != indexes {
		t.Errorf("the indexes were\n%s\nand are\n%s", indexes, got)
	}
}
