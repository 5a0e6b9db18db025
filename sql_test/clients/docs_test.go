package clients

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

// TestExamples runs each program of docs/clients.md, after its SQL.
func TestExamples(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../docs/clients.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := regexp.MustCompile("(?s)\n## ([^\n]+)\n[^#]*?```(\\w+)\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	if len(blocks) != strings.Count(string(page), "```")/2 || blocks[0][2] != "sql" {
		t.Fatal("want one block in a section, and SQL in the first")
	}
	at := start(t)
	if _, err := testenv.Connect(t, at.URL()).Exec(t.Context(), blocks[0][3]); err != nil {
		t.Fatal(err)
	}
	for _, block := range blocks[1:] {
		t.Run(block[1], func(t *testing.T) {
			language, source := block[2], strings.ReplaceAll(block[3], "5433", strconv.Itoa(at.Port))
			file := filepath.Join(t.TempDir(), "Example."+language)
			if err := os.WriteFile(file, []byte(source), 0o600); err != nil {
				t.Fatal(err)
			}
			if got := run(t, at, interpreter(t, language), file); got != "Ada\n" {
				t.Errorf("got %q", got)
			}
		})
	}
}

// interpreter returns the start of the command line that runs a file in a language.
func interpreter(t *testing.T, language string) []string {
	switch language {
	case "go":
		return []string{"go", "run"}
	case "python":
		return python(t, "psycopg", "psycopg2", "sqlalchemy", "asyncpg")
	case "java":
		return java(t)
	case "js":
		return node(t)
	}
	return shell(t)
}
