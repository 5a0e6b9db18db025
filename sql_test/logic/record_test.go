package logic

import (
	"crypto/md5"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// record is a statement or a query of a file.
type record struct {
	line int
	// head is "statement ok", "statement error", or "query KINDS [SORT [LABEL]]".
	head []string
	sql  string
	want []string
}

// records yields those that are meant for PostgreSQL.
func records(text string) iter.Seq[record] {
	return func(yield func(record) bool) {
		var block []string
		start, wanted := 0, true
		for i, line := range append(strings.Split(strings.ReplaceAll(text, "\r", ""), "\n"), "") {
			switch words := strings.Fields(line); {
			case strings.HasPrefix(line, "#"):
			case block == nil && len(words) > 1 && (words[0] == "skipif" || words[0] == "onlyif"):
				wanted = wanted && (words[0] == "onlyif") == (words[1] == "postgresql")
			case len(words) > 0:
				if block == nil {
					start = i + 1
				}
				block = append(block, line)
			case block != nil:
				r := newRecord(start, block)
				skipped := !wanted || r.head[0] == "hash-threshold"
				block, wanted = nil, true
				if skipped {
					continue
				}
				if r.head[0] == "halt" || !yield(r) {
					return
				}
			}
		}
	}
}

// newRecord reads the lines of a record that starts at a line of its file.
func newRecord(line int, block []string) record {
	r := record{line: line, head: strings.Fields(block[0])}
	body := block[1:]
	if cut := slices.Index(body, "----"); cut >= 0 {
		body, r.want = body[:cut], body[cut+1:]
	}
	r.sql = strings.Join(body, "\n")
	return r
}

var (
	leadingNumber = regexp.MustCompile(`^\s*[-+]?\d+(\.\d+)?(e[-+]\d+)?`)
	unprintable   = regexp.MustCompile(`[^ -~]`)
)

// render writes a value as the corpus does: as an Integer, a Real or Text.
func render(raw []byte, kind byte) string {
	switch {
	case raw == nil:
		return "NULL"
	case kind == 'T' && len(raw) == 0:
		return "(empty)"
	case kind == 'T':
		return unprintable.ReplaceAllString(string(raw), "@")
	}
	if _, err := strconv.ParseInt(string(raw), 10, 64); err == nil && kind == 'I' {
		return string(raw)
	}
	f, _ := strconv.ParseFloat(strings.TrimSpace(string(leadingNumber.Find(raw))), 64) // other text is 0, as in SQLite
	if kind == 'I' {
		return strconv.FormatInt(int64(f), 10)
	}
	return strconv.FormatFloat(f, 'f', 3, 64)
}

// values renders and sorts a query's rows as the record says.
func (r record) values(rows [][][]byte) []string {
	rendered := make([][]string, len(rows))
	for i, row := range rows {
		for j, raw := range row {
			rendered[i] = append(rendered[i], render(raw, r.head[1][j]))
		}
	}
	if slices.Contains(r.head, "rowsort") {
		slices.SortFunc(rendered, slices.Compare)
	}
	values := slices.Concat(rendered...)
	if slices.Contains(r.head, "valuesort") {
		slices.Sort(values)
	}
	return values
}

// digest is how the corpus abbreviates a long result.
func digest(values []string) string {
	hash := md5.New()
	for _, v := range values {
		hash.Write([]byte(v + "\n"))
	}
	return fmt.Sprintf("%d values hashing to %x", len(values), hash.Sum(nil))
}
