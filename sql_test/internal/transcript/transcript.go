// Package transcript runs the psql sessions that the pages of docs show.
package transcript

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

// Block is a code block marked psql.
type Block struct {
	// Prompt is the name in its prompts, which says where it is typed.
	Prompt string
	// Input is what is typed, and Output what is printed.
	Input, Output string
}

var (
	block   = regexp.MustCompile("(?s)```psql\n(.*?)```")
	prompt  = regexp.MustCompile(`^(\w+)[=(-]# `)
	spacing = regexp.MustCompile(`\s*\n`)
)

// Read returns the blocks of a page, with each old string replaced by the new one after it.
func Read(t testing.TB, path string, oldNew ...string) (blocks []Block) {
	t.Helper()
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, found := range block.FindAllStringSubmatch(strings.NewReplacer(oldNew...).Replace(string(page)), -1) {
		var b Block
		for line := range strings.Lines(found[1]) {
			if m := prompt.FindStringSubmatch(line); m != nil {
				b.Prompt, b.Input = m[1], b.Input+line[len(m[0]):]
			} else {
				b.Output += line
			}
		}
		blocks = append(blocks, b)
	}
	if blocks == nil {
		t.Fatal(path, " has no psql block")
	}
	return blocks
}

// Join makes one session of blocks.
func Join(blocks []Block) (all Block) {
	for _, b := range blocks {
		all = Block{b.Prompt, all.Input + b.Input, all.Output + b.Output}
	}
	return all
}

// Run types the block into a psql in dir. It returns "" if that prints what the page
// says, but for blank lines and spaces at the ends of lines, and else the difference.
func (b Block) Run(t testing.TB, dir string, env []string) string {
	psql := exec.Command(testenv.Program(t, "psql"), "-X")
	psql.Dir, psql.Env, psql.Stdin = dir, env, strings.NewReader(b.Input)
	got, err := psql.CombinedOutput()
	if err != nil || spacing.ReplaceAllString(string(got), "\n") != spacing.ReplaceAllString(b.Output, "\n") {
		return fmt.Sprintf("%spsql (%v) prints:\n%s\nthe page says:\n%s", b.Input, err, got, b.Output)
	}
	return ""
}
