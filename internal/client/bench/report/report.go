// Package report holds benchmark results as tables of numbers, and writes them as Markdown,
// JSON and SVG charts. Names and titles are always written as text, never as markup.
package report

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A Table is the result of one experiment.
type Table struct {
	Name    string   `json:"name"` // a file name without its extension
	Title   string   `json:"title"`
	Corner  string   `json:"corner"` // the heading of the rows' labels
	Columns []string `json:"columns"`
	Rows    []Row    `json:"rows"`
	Chart   *Chart   `json:"-"` // nil for no chart
}

// A Row has one value for each of its table's columns.
type Row struct {
	Label  string  `json:"label"`
	Values []Value `json:"values"`
}

// A Value is a measurement, or NaN where there is none.
type Value float64

// Add appends a row.
func (t *Table) Add(label string, values ...float64) {
	row := Row{Label: label}
	for _, v := range values {
		row.Values = append(row.Values, Value(v))
	}
	t.Rows = append(t.Rows, row)
}

func (v Value) missing() bool { return math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) }

// String gives about three significant digits, which is as many as a timing has.
func (v Value) String() string {
	size := math.Abs(float64(v))
	switch {
	case v.missing():
		return "-"
	case size >= 100 || size == math.Trunc(size):
		return strconv.FormatFloat(float64(v), 'f', 0, 64)
	case size >= 10:
		return strconv.FormatFloat(float64(v), 'f', 1, 64)
	case size >= 0.1:
		return strconv.FormatFloat(float64(v), 'f', 2, 64)
	}
	return strconv.FormatFloat(float64(v), 'g', 2, 64)
}

// MarshalJSON writes a missing value as null.
func (v Value) MarshalJSON() ([]byte, error) {
	if v.missing() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(v))
}

var markdownText = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "`", "\\`", "[", `\[`, "<", `\<`, "&", `\&`, "\n", " ", "\r", " ")

// Markdown returns the title and the table, padded so that it also reads well on a terminal.
func (t *Table) Markdown() string {
	lines := [][]string{append([]string{t.Corner}, t.Columns...)}
	for _, row := range t.Rows {
		line := []string{row.Label}
		for _, v := range row.Values {
			line = append(line, v.String())
		}
		lines = append(lines, line)
	}
	widths := map[int]int{}
	for _, line := range lines {
		for i := range line {
			line[i] = markdownText.Replace(line[i])
			widths[i] = max(widths[i], len([]rune(line[i])), 2)
		}
	}
	var b strings.Builder
	fmt.Fprintf(&b, "**%s**\n\n", markdownText.Replace(t.Title))
	for n, line := range lines {
		fmt.Fprintf(&b, "| %-*s |", widths[0], line[0])
		for i, cell := range line[1:] {
			fmt.Fprintf(&b, " %*s |", widths[i+1], cell)
		}
		if n == 0 {
			fmt.Fprintf(&b, "\n|%s|", strings.Repeat("-", widths[0]+2))
			for i := range line[1:] {
				fmt.Fprintf(&b, "%s:|", strings.Repeat("-", widths[i+1]+1))
			}
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// Save writes the table to dir as NAME.json, and its chart, if any, as NAME.svg.
func (t *Table) Save(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	data, err := json.MarshalIndent(t, "", "  ")
	if err != nil {
		return err
	}
	path := filepath.Join(dir, t.Name)
	if err := os.WriteFile(path+".json", append(data, '\n'), 0o644); err != nil || t.Chart == nil {
		return err
	}
	svg, err := t.SVG()
	if err != nil {
		return fmt.Errorf("chart %s: %w", t.Name, err)
	}
	return os.WriteFile(path+".svg", svg, 0o644)
}
