package report

import (
	"encoding/json"
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

const markup = `<b>|&"`

func example() *Table {
	t := &Table{Name: "t", Title: "Times", Corner: "keys", Columns: []string{"a", "b"}, Chart: &Chart{Axis: "ns", Baseline: 1}}
	t.Add("x", 1234.5, 1.234)
	t.Add(markup, 12.34, math.NaN())
	return t
}

func TestMarkdown(t *testing.T) {
	const want = `**Times**

| keys      |    a |    b |
|-----------|-----:|-----:|
| x         | 1234 | 1.23 |
| \<b>\|\&" | 12.3 |    - |
`
	if got := example().Markdown(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestSave(t *testing.T) {
	dir := t.TempDir()
	if err := example().Save(dir); err != nil {
		t.Fatal(err)
	}
	var table struct{ Rows []struct{ Values []*float64 } }
	data, _ := os.ReadFile(filepath.Join(dir, "t.json"))
	if err := json.Unmarshal(data, &table); err != nil || *table.Rows[0].Values[0] != 1234.5 || table.Rows[1].Values[1] != nil {
		t.Errorf("JSON is %s: %v", data, err)
	}
	var chart struct {
		Text []string `xml:"g>text"`
	}
	data, _ = os.ReadFile(filepath.Join(dir, "t.svg"))
	if err := xml.Unmarshal(data, &chart); err != nil || !slices.Contains(chart.Text, markup) {
		t.Errorf("the chart's text is %q: %v", chart.Text, err)
	}
}
