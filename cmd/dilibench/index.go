package main

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dilidb/dilidb/internal/client/bench/keyset"
	"github.com/dilidb/dilidb/internal/client/bench/report"
)

// An experiment measures one thing and returns its tables.
type experiment struct {
	name, group, about string
	run                func(*lab) []*report.Table
}

var experiments = []experiment{
	{"reads", "targets", "each kind of lookup, and scans, against the B-tree and binary search", (*lab).reads},
	{"writes", "targets", "inserts, deletes, build time and size, against the B-tree", (*lab).writes},
	{"map", "targets", "Map with strings as values, and DeleteRange, against the B-tree", (*lab).genericMap},
	{"grid", "targets", "inserts in every order into an index loaded in every way", (*lab).grid},
	{"patterns", "targets", "orders of writes that are hard for a learned index", (*lab).patterns},
	{"concurrent", "targets", "Concurrent on one core and on two", (*lab).concurrent},
	{"scaling", "targets", "build and lookup time from a tenth of --size to ten times it", (*lab).scaling},
	{"lookups", "paper", "lookups, beside every peer", (*lab).lookups},
	{"ranges", "paper", "short range scans", (*lab).ranges},
	{"build", "paper", "build time, memory and shape", (*lab).build},
	{"mixes", "paper", "lookups mixed with inserts or deletes", (*lab).mixes},
	{"shift", "paper", "inserts from another distribution, and into a narrow range", (*lab).shift},
	{"variants", "paper", "DILI-LO, DILI-AD, sampling and the parameters", (*lab).variants},
	{"layout", "paper", "the BU-tree's leaves against leaves of a fixed size", (*lab).layout},
}

const (
	minKeys   = 100 // the smallest key set of which 1% can be loaded
	maxDegree = 1 << 16
)

// A lab is one run of experiments on the index.
type lab struct {
	sets     []keyset.Set
	size     int // keys in a generated set
	gridSize int
	degrees  []int // of the B-trees
	ops      int   // operations in a measurement that could go on for ever
	seed     uint64
	rand     *rand.Rand
	progress func(step string)
	err      error // the first failure; no figure is printed after it
}

func newIndexCommand() *cobra.Command {
	var l lab
	var specs []string
	var out string
	cmd := &cobra.Command{
		Use:   "index [experiment | targets | paper | all]...",
		Short: "Measure the dili package beside B-trees, binary search and Go's map",
		Long:  "Measure the dili package beside B-trees, binary search and Go's map.\nThe default is the group targets. The name operations means reads and writes.\n\n" + listExperiments(),
		RunE: func(cmd *cobra.Command, args []string) error {
			chosen, err := chooseExperiments(args)
			if err != nil {
				return err
			}
			return l.run(chosen, specs, out, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&specs, "keys", []string{"lognormal", "uniform", "clustered"},
		"key sets: SOSD files, or any of "+strings.Join(keyset.Generators, ", "))
	flags.IntVar(&l.size, "size", 10_000_000, "keys in a generated set")
	flags.IntVar(&l.gridSize, "grid-size", 1_000_000, "the most keys of a set that the grid uses, and the writes of a pattern")
	flags.IntVar(&l.ops, "ops", 1_000_000, "lookups in a measurement, and the fewest writes")
	flags.IntSliceVar(&l.degrees, "degrees", []int{32, 64, 128, 256}, "degrees of tidwall/btree to try; the best counts")
	flags.Uint64Var(&l.seed, "seed", 1, "seed of the keys and the operations")
	flags.StringVar(&out, "out", "", "directory for JSON files and SVG charts (default: write none)")
	return cmd
}

func listExperiments() string {
	var b strings.Builder
	for _, e := range experiments {
		fmt.Fprintf(&b, "  %-11s %-8s %s\n", e.name, e.group, e.about)
	}
	return b.String()
}

func chooseExperiments(names []string) (chosen []experiment, err error) {
	if len(names) == 0 {
		names = []string{"targets"}
	}
	for _, name := range names {
		if name == "operations" {
			chosen = append(chosen, experiments[:2]...)
			continue
		}
		before := len(chosen)
		for _, e := range experiments {
			if name == e.name || name == e.group || name == "all" {
				chosen = append(chosen, e)
			}
		}
		if len(chosen) == before {
			return nil, fmt.Errorf("no experiment %q; choose from\n%s", name, listExperiments())
		}
	}
	return chosen, nil
}

func (l *lab) run(chosen []experiment, specs []string, out string, stdout, stderr io.Writer) error {
	if len(specs) == 0 || min(l.size, l.gridSize, l.ops) < minKeys {
		return fmt.Errorf("--keys must name a set, and --size, --grid-size and --ops be at least %d", minKeys)
	}
	if len(l.degrees) == 0 || slices.Min(l.degrees) < 2 || slices.Max(l.degrees) > maxDegree {
		return fmt.Errorf("--degrees must be from 2 to %d", maxDegree)
	}
	if out != "" {
		if err := os.MkdirAll(out, 0o755); err != nil {
			return err
		}
	}
	show, erase := newProgress(stderr)
	defer erase()
	for _, spec := range specs {
		show("loading " + spec)
		set, err := keyset.Load(spec, l.size, l.seed)
		if err != nil {
			return err
		}
		if len(set.Keys) < minKeys {
			return fmt.Errorf("key set %q has fewer than %d distinct keys", spec, minKeys)
		}
		l.sets = append(l.sets, set)
	}
	erase()
	fmt.Fprint(stdout, l.describe(), "\n\n")
	for i, e := range chosen {
		l.rand = rand.New(rand.NewPCG(l.seed, 1))
		l.progress = func(step string) { show(fmt.Sprintf("[%d/%d] %s: %s", i+1, len(chosen), e.name, step)) }
		tables := e.run(l)
		erase()
		if l.err != nil {
			return fmt.Errorf("%s: %w", e.name, l.err)
		}
		if err := publish(tables, stdout, out); err != nil {
			return err
		}
	}
	return nil
}

func (l *lab) describe() string {
	var sets []string
	for _, set := range l.sets {
		sets = append(sets, fmt.Sprintf("%s %d", set.Name, len(set.Keys)))
	}
	return fmt.Sprintf("%s %s/%s, %d cores, seed %d. Keys: %s.",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), l.seed, strings.Join(sets, ", "))
}

// largeSets returns the sets that are at least half the size of the largest, for the slower experiments.
func (l *lab) largeSets() []keyset.Set {
	largest := 0
	for _, set := range l.sets {
		largest = max(largest, len(set.Keys))
	}
	return slices.DeleteFunc(slices.Clone(l.sets), func(set keyset.Set) bool { return 2*len(set.Keys) < largest })
}

var errWrongAnswer = errors.New("wrong answer")

func (l *lab) fail(err error) {
	if l.err == nil {
		l.err = err
	}
}
