// Package layout holds the module to the rules of docs/architecture.md.
package layout

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const (
	module = "github.com/dilidb/dilidb/"
	root   = "../../.."
)

// layers lists the packages from the top. Each imports only from later lines.
var layers = [][]string{
	{"cmd/dilidb", "cmd/dilibench", "internal/testing/testserver", "internal/testing/recorded"},
	{"internal/testing/testenv", "internal/client/demo", "internal/client/load", "internal/client/dump", "internal/client/bench/sqlbench"},
	{"server", "internal/client/postgres", "internal/client/bench/keyset", "internal/client/bench/report"},
	{"internal/engine"},
	{"internal/engine/activity", "internal/engine/copier", "internal/engine/roles", "internal/engine/settings"},
	{"internal/follow"},
	{"internal/sql/ddl"},
	{"internal/sql/integrity"},
	{"planner", "internal/sql/exec"},
	{"internal/sql/plan"},
	{"catalog"},
	{"internal/sql/schema"},
	{"table", "internal/sql/expr"},
	{"internal/storage/interval"},
	{"internal/storage/wide", "internal/storage/wal", "internal/testing/crashfs", "internal/storage/tuple", "internal/sql/sqltext", "internal/sql/copyfmt"},
	{"internal/storage/vfs", "internal/sql/builtin", "internal/storage/key", "internal/sql/charset", "internal/memory", "internal/engine/access"},
	{"internal/value"},
	{"internal/sqlerr", "internal/storage/prefetch", "dili"},
}

func layer(t *testing.T, pkg string) int {
	i := slices.IndexFunc(layers, func(line []string) bool { return slices.Contains(line, pkg) })
	if i < 0 {
		t.Errorf("package %s has no layer", pkg)
	}
	return i
}

// eachFile visits the files with a suffix, by their paths from the root.
func eachFile(t *testing.T, suffix string, visit func(path string)) {
	err := fs.WalkDir(os.DirFS(root), ".", func(path string, d fs.DirEntry, err error) error {
		if err == nil && d.IsDir() && slices.Contains([]string{".git", "testdata", "node_modules"}, d.Name()) {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, suffix) {
			visit(path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestImportsRunOneWay(t *testing.T) {
	eachFile(t, ".go", func(path string) {
		if strings.HasSuffix(path, "_test.go") || strings.HasPrefix(path, "sql_test/") {
			return
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, path), nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			if ours && layer(t, imported) <= layer(t, filepath.ToSlash(filepath.Dir(path))) {
				t.Errorf("%s imports %s, which is not below it", path, imported)
			}
		}
	})
}

func TestDocsPointAtFilesThatExist(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^):#]+)[^):]*\)`)
	source := regexp.MustCompile("`((?:cmd|server|planner|catalog|table|dili|sql_test|internal)/[a-z_/]+(?:\\.go)?)`")
	eachFile(t, ".md", func(path string) {
		page, err := os.ReadFile(filepath.Join(root, path))
		if err != nil {
			t.Fatal(err)
		}
		prose := regexp.MustCompile("(?s)```.*?```").ReplaceAllString(string(page), "")
		for pattern, base := range map[*regexp.Regexp]string{link: filepath.Dir(path), source: "."} {
			for _, m := range pattern.FindAllStringSubmatch(prose, -1) {
				if _, err := os.Stat(filepath.Join(root, base, m[1])); err != nil {
					t.Errorf("%s names %s, which does not exist", path, m[1])
				}
			}
		}
	})
}
