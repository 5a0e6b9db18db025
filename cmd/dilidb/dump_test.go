package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func TestDump(t *testing.T) {
	url, dir := testserver.Start(t, server.Config{}).URL(), t.TempDir()
	_, err := testenv.Connect(t, url).Exec(t.Context(), "CREATE TABLE t (k int); CREATE INDEX ON t (k); CREATE ROLE guest LOGIN")
	if err != nil {
		t.Fatal(err)
	}
	var stdout, stderr strings.Builder
	dump := func(args ...string) error {
		root := rootCommand()
		root.SetOut(&stdout)
		root.SetErr(&stderr)
		root.SetArgs(append([]string{"dump"}, args...))
		return root.Execute()
	}
	if err := dump("--url", url, "--no-dili"); err != nil || !strings.Contains(stdout.String(), "USING btree (k)") {
		t.Errorf("%v\n%s", err, &stdout)
	}
	if !strings.Contains(stderr.String(), "roles (1)") {
		t.Errorf("no word of the role in %q", &stderr)
	}

	// A dump that fails leaves the last one, and nothing else.
	path := filepath.Join(dir, "backup.sql")
	if err := dump("--url", url, "--output", path); err != nil {
		t.Fatal(err)
	}
	if dump("--url", url+"&user=guest", "--output", path) == nil {
		t.Error("a role that may not read took a dump")
	}
	saved, _ := os.ReadFile(path)
	if !strings.HasSuffix(string(saved), "USING dili (k);\n\n:end_of_dilidb_dump\n") {
		t.Errorf("the file holds %s", saved)
	}
	files, _ := os.ReadDir(dir)
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 || len(files) != 1 {
		t.Errorf("%v, %v, beside %v", info, err, files)
	}
}

func TestDumpWarnsOfAnInvalidIndex(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	if err := os.CopyFS(dir, os.DirFS("../../sql_test/txn/testdata/duplicate/data")); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr strings.Builder
	root := rootCommand()
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	url := testserver.Start(t, server.Config{DataDir: dir}).URL()
	root.SetArgs([]string{"dump", "--url", url})
	if err := root.Execute(); err != nil || !strings.Contains(stderr.String(), "invalid indexes (1)") {
		t.Errorf("%v, and the warning is %q", err, &stderr)
	}
	if _, err := testenv.Connect(t, url).Exec(t.Context(), "DROP TABLE t"); err != nil { // a test leaves its server sound
		t.Fatal(err)
	}
}
