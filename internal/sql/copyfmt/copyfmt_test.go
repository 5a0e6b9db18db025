package copyfmt

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

var (
	twoColumns = []string{"id", "name"}
	asText     = Options{Columns: twoColumns}
	asCSV      = Options{Format: CSV, Columns: twoColumns}
	asBinary   = Options{Format: Binary, Columns: twoColumns}
)

func describe(err error, line int) string {
	s := fmt.Sprint(sqlerr.From(err).Code, " ", err)
	if line > 0 {
		s += fmt.Sprint(" line ", line)
	}
	return s
}

// read returns all the rows as a string, or else the error.
func read(source io.Reader, o Options) string {
	r, err := NewReader(source, o)
	if err != nil {
		return describe(err, 0)
	}
	var rows strings.Builder
	for {
		fields, err := r.Next()
		if errors.Is(err, io.EOF) {
			return rows.String()
		}
		if err != nil {
			return describe(err, r.Line())
		}
		for _, f := range fields {
			if f.Null {
				rows.WriteString("NULL ")
			} else {
				fmt.Fprintf(&rows, "<%s> ", f.Data)
			}
		}
		rows.WriteString("/")
	}
}

func write(o Options, rows [][]Field) ([]byte, error) {
	w, err := NewWriter(o)
	if err != nil {
		return nil, err
	}
	data, err := w.AppendHeader(nil)
	for _, row := range rows {
		if err == nil {
			data, err = w.AppendRow(data, row)
		}
	}
	return w.AppendTrailer(data), err
}

func TestRead(t *testing.T) {
	long := strings.Repeat("x", 3*bufferSize)
	for _, c := range []struct {
		o        Options
		in, want string
	}{
		{asText, "1\ta\\tb\n2\t\\N\n\\.\nignored", "<1> <a\tb> /<2> NULL /"},
		{asText, "1\t\\303\\251\\x41\n2\t", "<1> <éA> /<2> <> /"},
		{asText, "1\ta\n2\tb\r\n", "22P04 literal carriage return found in data line 2"},
		{asCSV, "\xef\xbb\xbf1,\r\n2,\"\"\r\n3,\"a\"\"\n\"\r\n", "<1> NULL /<2> <> /<3> <a\"\n> /"},
		{asCSV, "1,a\n2,\"\n\"\n3\n", `22P04 missing data for column "name" line 4`},
		{asCSV, "1,a\n2,\xe9\n3,c\n", `22021 invalid byte sequence for encoding "UTF8": 0xe9 0x0a 0x33 line 2`},
		{asCSV, "1,a\n2," + long + "\n3,\"" + long + "\"", "<1> <a> /<2> <" + long + "> /<3> <" + long + "> /"},
		{asBinary, signature + "\x00\x00\x00\x00\x00\x00\x00\x01x\x00\x02\x00\x00\x00\x01a\xff\xff\xff\xff", "<a> NULL /"},
	} {
		for _, source := range []io.Reader{strings.NewReader(c.in), iotest.OneByteReader(strings.NewReader(c.in))} {
			if got := read(source, c.o); got != c.want {
				t.Errorf("%.80q\n got %.80q\nwant %.80q", c.in, got, c.want)
			}
		}
	}
}

func readAll(r *Reader) (err error) {
	for err == nil {
		_, err = r.Next()
	}
	return err
}

func TestSourceErrorPassesThrough(t *testing.T) {
	lost := fmt.Errorf("connection lost: %w", io.EOF)
	rows := [][]Field{{{Data: []byte("1")}, {Data: []byte("é,\n")}}, {{Null: true}, {}}}
	for _, o := range []Options{asText, asCSV, asBinary} {
		data, _ := write(o, rows)
		if o.Format != Binary {
			data = append(data, "\\.\nmore"...)
		}
		for cut := range len(data) + 1 {
			r, _ := NewReader(io.MultiReader(bytes.NewReader(data[:cut]), iotest.ErrReader(lost)), o)
			if err := readAll(r); !errors.Is(err, lost) {
				t.Errorf("after %q: %v", data[:cut], err)
			}
		}
	}
}

func TestRowLimit(t *testing.T) {
	const limit = 4 * bufferSize
	for _, o := range []Options{asText, asCSV, asBinary} {
		for size, tooLong := range map[int]bool{limit - 20: false, limit: true} {
			row := []Field{{}, {Data: bytes.Repeat([]byte("x"), size)}}
			data, _ := write(o, [][]Field{row, row, row})
			r, _ := NewReader(bytes.NewReader(data), o)
			r.in.limit = limit
			if err := readAll(r); sqlerr.Is(err, sqlerr.ProgramLimitExceeded) != tooLong || errors.Is(err, io.EOF) == tooLong {
				t.Errorf("format %d, %d bytes: %v", o.Format, size, err)
			}
		}
	}
}

func TestHints(t *testing.T) {
	for _, c := range []struct {
		o        Options
		in, want string
	}{
		{asCSV, "1;a\n", "DELIMITER ';'"},
		{asCSV, "1,5;2,5\n", "DELIMITER ';'"},
		{asCSV, "1\ta\n", `DELIMITER E'\t'`},
		{asText, "1,a\n", "FORMAT csv"},
		{asText, "\"1\"\ta\n", "FORMAT csv"},
		{asText, signature, "FORMAT binary"},
		{asBinary, "1,a\n", "FORMAT csv"},
		{asCSV, "\xff\xfe1\x00", "UTF-16"},
		{asCSV, "\x001\x00,\x00a", "UTF-16"},
		{asCSV, "1,caf\xe9\n", "WIN1252"},
		{asCSV, "\x1f\x8b\x08\x00", "gzip"},
		{asCSV, "\n", "blank"},
		{asCSV, "Prices\n", "title"},
		{asCSV, "ID,Name\n", "HEADER"},
		{asCSV, "key,value\n", "HEADER"},
		{asCSV, "NULL,a\n", "NULL 'NULL'"},
		{asCSV, "\"1,5\",a\n", "decimal comma"},
		{asCSV, "\"1,234,567\",a\n", "thousands"},
		{asCSV, "31.12.2025,a\n", "YYYY-MM-DD"},
	} {
		r, _ := NewReader(strings.NewReader(c.in), c.o)
		var hint string
		if fields, err := r.Next(); err != nil {
			hint = sqlerr.From(err).Hint
		} else {
			hint = r.Hint(fields[0].Data)
		}
		if !strings.Contains(hint, c.want) {
			t.Errorf("%q: hint %q lacks %q", c.in, hint, c.want)
		}
	}
}

// FuzzRead checks that the rows do not depend on how the input arrives. Byte by
// byte, it never takes the fast path.
func FuzzRead(f *testing.F) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 0))
		o, _ := randomOptions(r, true)
		f.Add(seed, randomInput(r, o))
	}
	f.Fuzz(func(t *testing.T, seed uint64, data []byte) {
		o, sql := randomOptions(rand.New(rand.NewPCG(seed, 0)), true)
		whole, bytewise := read(bytes.NewReader(data), o), read(iotest.OneByteReader(bytes.NewReader(data)), o)
		if whole != bytewise || strings.HasPrefix(whole, string(sqlerr.InternalError)) {
			t.Fatalf("(%s) of %q gives %q, and byte by byte %q", sql, data, whole, bytewise)
		}
	})
}

var samples = []struct {
	name string
	o    Options
	text string
}{
	{"format=text/data=plain", asText, "16777471"},
	{"format=text/data=awkward", asText, "Zoë\t\"Q\", Jr."},
	{"format=csv/data=plain", asCSV, "16777471"},
	{"format=csv/data=awkward", asCSV, "Zoë\t\"Q\", Jr."},
	{"format=binary/data=plain", asBinary, "16777471"},
}

// endless returns a Reader of one row over and over, and that row.
func endless(o Options, text string) (*Reader, []Field) {
	row := []Field{{Data: []byte("3078309309104226")}, {Data: []byte(text)}}
	w, _ := NewWriter(o)
	header, _ := w.AppendHeader(nil)
	data, _ := w.AppendRow(nil, row)
	r, _ := NewReader(io.MultiReader(bytes.NewReader(header), &cycle{data: bytes.Repeat(data, 1000)}), o)
	return r, row
}

type cycle struct {
	data []byte
	at   int
}

func (c *cycle) Read(p []byte) (int, error) {
	n := copy(p, c.data[c.at:])
	c.at = (c.at + n) % len(c.data)
	return n, nil
}

func TestNoAllocationPerRow(t *testing.T) {
	for _, s := range samples {
		r, _ := endless(s.o, s.text)
		w, _ := NewWriter(s.o)
		var out []byte
		if allocs := testing.AllocsPerRun(5000, func() {
			row, err := r.Next()
			if err != nil {
				t.Fatal(err)
			}
			out, _ = w.AppendRow(out[:0], row)
		}); allocs > 0 {
			t.Errorf("%s: %v allocations", s.name, allocs)
		}
	}
}

func BenchmarkRow(b *testing.B) {
	for _, s := range samples {
		r, row := endless(s.o, s.text)
		b.Run("op=read/"+s.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := r.Next(); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run("op=write/"+s.name, func(b *testing.B) {
			w, _ := NewWriter(s.o)
			for out := []byte(nil); b.Loop(); {
				out, _ = w.AppendRow(out[:0], row)
			}
		})
	}
}
