package demo

import (
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestRunShowsEachWayAndLeavesNothing(t *testing.T) {
	defer goleak.VerifyNone(t)
	t.Chdir(t.TempDir())
	t.Setenv("PGOPTIONS", "-c no_such_setting=1")
	var out strings.Builder
	if err := Run(t.Context(), &out, 2000); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	for want, times := range map[string]int{
		"Index Method: dili": len(queries), "Index Method: btree": len(queries), "Seq Scan on ranges": len(queries) - 1,
		"Seq Scan on ticks": 1, "2000 generated rows": 2, "gave the same answers": 1,
	} {
		if got := strings.Count(out.String(), want); got != times {
			t.Errorf("%q appears %d times, want %d, in:\n%s", want, got, times, &out)
		}
	}
	if left, err := os.ReadDir("."); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestRunRefusesAnEmptyTable(t *testing.T) {
	if err := Run(t.Context(), &strings.Builder{}, 0); err == nil {
		t.Error("no error")
	}
}

func TestSummaryNamesLosses(t *testing.T) {
	took := func(d time.Duration) outcome { return outcome{median: d, answers: []string{"1"}} }
	var outcomes [][]outcome
	for range queries {
		outcomes = append(outcomes, []outcome{took(2), took(3), {}})
	}
	outcomes[0][1] = took(1)
	var out strings.Builder
	if err := summarize(&out, outcomes); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"not the fastest at: one key (btree).", "over 2s"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
}
