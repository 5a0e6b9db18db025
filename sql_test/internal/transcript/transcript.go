// Package transcript runs the examples of the README and of the pages under docs, and
// compares what they print with what the page says. It runs three kinds of code block:
//
//   - psql: a line that starts with a prompt, such as "postgres=# ", is typed into psql.
//     The other lines are its output.
//   - console: a line that starts with "$ " is run by sh, with those that a backslash or
//     an open double quote joins to it. The other lines are the output.
//   - go: a whole main package. The text block after it is its output.
//
// In any output, "..." stands for any text. Blank lines, and spaces at the ends of
// lines, do not count.
package transcript

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

// Block is one example.
type Block struct {
	// Kind is "psql", "console" or "go".
	Kind string
	// Prompt is the name in a psql block's prompts, which says where it is typed.
	Prompt string
	// Input is what is typed, and Output what is printed.
	Input, Output string
}

var (
	fenced  = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```")
	prompt  = regexp.MustCompile(`^(\w+)[=(*'-]+# `)
	spacing = regexp.MustCompile(`\s*\n`)
)

// Read returns the examples of a page, with each old string replaced by the new one after it.
func Read(t testing.TB, path string, oldNew ...string) []Block {
	t.Helper()
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var blocks []Block
	all := fenced.FindAllStringSubmatch(strings.NewReplacer(oldNew...).Replace(string(page)), -1)
	for i, found := range all {
		kind, text := found[1], found[2]
		switch {
		case kind == "psql":
			blocks = append(blocks, parsePsql(text))
		case kind == "console":
			blocks = append(blocks, parseConsole(text))
		case kind == "go" && strings.HasPrefix(text, "package main"):
			if i+1 == len(all) || all[i+1][1] != "text" {
				t.Fatal(path, " has a program without a text block for its output")
			}
			blocks = append(blocks, Block{Kind: kind, Input: text, Output: all[i+1][2]})
		}
	}
	if blocks == nil {
		t.Fatal(path, " has no example")
	}
	return blocks
}

func parsePsql(text string) Block {
	b := Block{Kind: "psql"}
	for line := range strings.Lines(text) {
		m := prompt.FindStringSubmatch(line)
		if m == nil {
			b.Output += line
			continue
		}
		b.Prompt = m[1]
		b.Input += line[len(m[0]):]
	}
	return b
}

func parseConsole(text string) Block {
	b := Block{Kind: "console"}
	for line := range strings.Lines(text) {
		continued := strings.HasSuffix(b.Input, "\\\n") || strings.Count(b.Input, `"`)%2 == 1
		command, prompted := strings.CutPrefix(line, "$ ")
		if continued || prompted {
			b.Input += command
		} else {
			b.Output += line
		}
	}
	return b
}

// Join makes one session of each run of psql blocks that have the same prompt.
func Join(blocks []Block) []Block {
	var joined []Block
	for _, b := range blocks {
		last := len(joined) - 1
		if last < 0 || b.Kind != "psql" || joined[last].Kind != "psql" || joined[last].Prompt != b.Prompt {
			joined = append(joined, b)
			continue
		}
		joined[last].Input += b.Input
		joined[last].Output += b.Output
	}
	return joined
}

// Run runs the example in dir. It returns "" if that prints what the page says, and else the difference.
func (b Block) Run(t testing.TB, dir string, env []string) string {
	cmd := b.command(t)
	cmd.Dir = dir
	cmd.Env = append(env, "PSQLRC="+os.DevNull)
	got, err := cmd.CombinedOutput()
	if err != nil || !matches(string(got), b.Output) {
		return fmt.Sprintf("%sThat (%v) prints:\n%s\nThe page says:\n%s", b.Input, err, got, b.Output)
	}
	return ""
}

// command returns what runs the example.
func (b Block) command(t testing.TB) *exec.Cmd {
	if b.Kind == "go" {
		return exec.Command(build(t, b.Input))
	}
	cmd := exec.Command(testenv.Program(t, "psql"))
	if b.Kind == "console" {
		return exec.Command("sh", "-c", b.Input)
	}
	cmd.Stdin = strings.NewReader(b.Input)
	return cmd
}

// build compiles a program with this module's dependencies, and returns its path.
func build(t testing.TB, program string) string {
	binary := filepath.Join(t.TempDir(), "example")
	if err := os.WriteFile(binary+".go", []byte(program), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command("go", "build", "-o", binary, binary+".go").CombinedOutput(); err != nil {
		t.Fatalf("%s\ndoes not compile: %v\n%s", program, err, out)
	}
	return binary
}

// matches reports whether some output is as a page shows it.
func matches(output, shown string) bool {
	tidy := func(text string) string { return strings.TrimSpace(spacing.ReplaceAllString(text, "\n")) }
	pattern := strings.ReplaceAll(regexp.QuoteMeta(tidy(shown)), `\.\.\.`, ".*")
	return regexp.MustCompile("(?s)^" + pattern + "$").MatchString(tidy(output))
}
