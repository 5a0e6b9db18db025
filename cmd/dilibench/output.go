package main

import (
	"fmt"
	"io"
	"os"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/dilidb/dilidb/internal/client/bench/report"
)

// publish prints tables, and saves them if dir is set.
func publish(tables []*report.Table, stdout io.Writer, dir string) error {
	for _, t := range tables {
		if len(t.Rows) == 0 {
			continue
		}
		fmt.Fprintln(stdout, t.Markdown())
		if dir == "" {
			continue
		}
		if err := t.Save(dir); err != nil {
			return err
		}
	}
	return nil
}

// newProgress shows each step in place on a terminal, and otherwise on a line of its own.
// Nothing is drawn between steps, where it would disturb the timings.
func newProgress(w io.Writer) (show func(step string), erase func()) {
	if f, ok := w.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
		return func(step string) { fmt.Fprintln(w, step) }, func() {}
	}
	bar := progressbar.NewOptions(-1, progressbar.OptionSetWriter(w), progressbar.OptionSetSpinnerChangeInterval(0))
	return func(step string) { bar.Describe(step); _ = bar.Add(1) }, func() { _ = bar.Clear() }
}
