package main

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// execute runs a subcommand, and returns what it printed.
func execute(command string, args ...string) (string, error) {
	var out bytes.Buffer
	root := newRootCommand()
	root.SetArgs(append([]string{command}, args...))
	root.SetOut(&out)
	root.SetErr(io.Discard)
	err := root.Execute()
	return out.String(), err
}

func TestEveryIndexExperiment(t *testing.T) {
	dir := t.TempDir()
	out, err := execute("index", "all", "--keys", "clustered", "--size", "2000", "--grid-size", "2000", "--ops", "1000", "--out", dir)
	if err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*.json"))
	if tables := strings.Count(out, "\n**"); tables < len(experiments) || len(files) != tables {
		t.Errorf("%d experiments printed %d tables and saved %d", len(experiments), tables, len(files))
	}
	if strings.Contains(out, " - |") {
		t.Errorf("a figure is missing:\n%s", out)
	}
	if _, err := os.Stat(filepath.Join(dir, "reads.svg")); err != nil {
		t.Error(err)
	}
}

func TestIndexArguments(t *testing.T) {
	for want, args := range map[string][]string{
		`no experiment "speed"`: {"speed"},
		"nor an SOSD file":      {"--keys", "zipf"},
		"from 2 to":             {"--degrees", "1"},
		"at least 100":          {"--size", "-1"},
	} {
		if _, err := execute("index", args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v, want %q", args, err, want)
		}
	}
}

func TestWrongAnswersAreCaught(t *testing.T) {
	keys := []int64{1, 2, 3}
	whole, lacking := loadAll([]contender{plainDili}, keys)[0], loadAll([]contender{goMap}, keys[1:])[0]
	for _, stores := range [][]store{{whole, lacking}, {lacking, lacking}} {
		l := lab{ops: 1000, rand: rand.New(rand.NewPCG(1, 1))}
		l.timeLookups(stores, keys)
		if !errors.Is(l.err, errWrongAnswer) {
			t.Errorf("a store that lacks a key gave %v", l.err)
		}
	}
}
