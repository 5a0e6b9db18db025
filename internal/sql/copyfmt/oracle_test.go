package copyfmt

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/testing/testenv"
)

var cases = flag.Uint64("cases", 4000, "random inputs to compare with PostgreSQL")

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomOptions returns options, now and then wrong ones, and the same as SQL.
func randomOptions(r *rand.Rand, reading bool) (Options, string) {
	o := Options{Format: pick(r, Text, Text, CSV, CSV, CSV, Binary), Columns: []string{"a", "b"}[:pick(r, 0, 1, 1, 1, 2, 2, 2)]}
	sql := "FORMAT " + [...]string{"text", "csv", "binary"}[o.Format]
	given := func(fits bool) bool { return fits && r.IntN(3) == 0 || r.IntN(60) == 0 }
	text := func(name string, fits bool, choices ...string) *string {
		if !given(fits) {
			return nil
		}
		s := pick(r, choices...)
		if r.IntN(12) == 0 {
			s = pick(r, "", "é", "\n", "a", `"`, ",", `\`)
		}
		sql += fmt.Sprintf(", %s $$%s$$", name, s)
		return &s
	}
	force := func(name string, fits bool) []bool {
		if len(o.Columns) == 0 || !given(fits && o.Format == CSV) {
			return nil
		}
		sql += ", " + name + " (a)"
		return []bool{true, false}[:len(o.Columns)]
	}
	o.Delimiter = text("DELIMITER", o.Format != Binary, ",", ";", "\t", "N")
	o.Null = text("NULL", o.Format != Binary, "", "a", `\N`, "é")
	o.Quote = text("QUOTE", o.Format == CSV, "'", `"`)
	o.Escape = text("ESCAPE", o.Format == CSV, `\`, "'", `"`)
	o.ForceQuote, o.ForceNotNull, o.ForceNull = force("FORCE_QUOTE", !reading), force("FORCE_NOT_NULL", reading), force("FORCE_NULL", reading)
	if given(o.Format != Binary) {
		o.Header = pick(r, WithHeader, WithHeader, MatchHeader)
		sql += ", HEADER " + [...]string{"", "true", "match"}[o.Header]
	}
	if o.Format != Binary && r.IntN(5) == 0 {
		o.Charset, _ = charset.Lookup("WIN1252")
		sql += ", ENCODING 'WIN1252'"
	}
	return o, sql
}

func randomText(r *rand.Rand) string {
	var s string
	for range r.IntN(4) {
		s += pick(r, "a", "a", "b", "é", "Ж", ",", ";", "\t", `"`, `""`, `"a"`, "'", `\`, `\\`, `\N`, `\.`, `\n`, `\x4`, `\xg`, `\101`, `\351`, `\0`, "\n", "\r", " ", "\b")
	}
	return s
}

func randomRows(r *rand.Rand, columns int) (rows [][]Field) {
	for range r.IntN(4) {
		row := make([]Field, columns)
		for i := range row {
			if row[i].Null = r.IntN(6) == 0; !row[i].Null {
				row[i].Data = []byte(randomText(r))
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// randomInput returns correct data with a few faults put in.
func randomInput(r *rand.Rand, o Options) []byte {
	o.ForceQuote, o.ForceNotNull, o.ForceNull, o.Header, o.Charset = nil, nil, nil, min(o.Header, WithHeader), nil
	data, _ := write(o, randomRows(r, len(o.Columns)))
	if o.Format == Binary {
		if len(data) > 0 && r.IntN(2) == 0 {
			data[r.IntN(len(data))] = pick[byte](r, 1, 2)
		}
		return append(data, 0)[:pick(r, len(data), len(data), len(data)+1, r.IntN(len(data)+1))]
	}
	text := strings.ReplaceAll(string(data), "\n", pick(r, "\n", "\n", "\r\n", "\r"))
	for range r.IntN(3) {
		i := pick(r, r.IntN(len(text)+1), len(text))
		text = text[:i] + pick(r, randomText(r), randomText(r), "\\.\n", "\\.\r\n", "\x81", "\x00") + text[i:]
	}
	return []byte(text)
}

var lineContext = regexp.MustCompile(`line \d+`)

func pgOutcome(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return strings.TrimSpace(e.Code + " " + e.Message + " " + lineContext.FindString(e.Where))
	}
	return err.Error()
}

// knownDifference excuses MaxRow, and one thing more. PostgreSQL reports a badly
// encoded byte as soon as it peeks at it, and the Reader at the end of that byte's
// row. So the Reader may give a later line, or a fault that comes before the byte.
func knownDifference(input, got, want string) bool {
	if strings.HasPrefix(got, "54000") {
		return strings.HasPrefix(want, "54000") || strings.HasPrefix(want, "22P04 unexpected EOF")
	}
	return (strings.HasPrefix(want, "22021") || strings.HasPrefix(want, "22P05")) &&
		(strings.HasPrefix(got, "22P04") || lineContext.ReplaceAllString(got, "") == lineContext.ReplaceAllString(want, "") ||
			strings.HasPrefix(got, "22021") && lineContext.FindString(got) == lineContext.FindString(want) && strings.Contains(input, "\r"))
}

func TestAgainstPostgres(t *testing.T) {
	conn := testenv.Connect(t, testenv.Postgres(t, "fsync=off", "log_min_messages=fatal").URL())
	exec := func(sql string, args ...any) {
		if _, err := conn.Exec(t.Context(), sql, args...); err != nil {
			t.Fatal(err)
		}
	}
	exec("CREATE TEMP TABLE t0 (); CREATE TEMP TABLE t1 (a text); CREATE TEMP TABLE t2 (a text, b text)")
	exec("CREATE TEMP TABLE b0 (); CREATE TEMP TABLE b1 (a bytea); CREATE TEMP TABLE b2 (a bytea, b bytea)")
	copyOut := func(table, options string) string {
		var out bytes.Buffer
		if _, err := conn.PgConn().CopyTo(t.Context(), &out, fmt.Sprintf("COPY %s TO STDOUT (%s)", table, options)); err != nil {
			return pgOutcome(err)
		}
		return out.String()
	}
	copyIn := func(table, options string, data []byte) error {
		_, err := conn.PgConn().CopyFrom(t.Context(), bytes.NewReader(data), fmt.Sprintf("COPY %s FROM STDIN (%s)", table, options))
		return err
	}
	for seed := range *cases {
		r := rand.New(rand.NewPCG(seed, 0))
		reading := seed%4 != 0
		o, sql := randomOptions(r, reading)
		table := fmt.Sprintf("%c%d", "ttb"[o.Format], len(o.Columns))
		var input, got, want string
		exec("BEGIN")
		if reading {
			data := randomInput(r, o)
			input, got = string(data), read(bytes.NewReader(data), o)
			if err := copyIn(table, sql, data); err != nil {
				want = pgOutcome(err)
			} else {
				want = read(strings.NewReader(copyOut(table, "FORMAT binary")), Options{Format: Binary, Columns: o.Columns})
			}
		} else {
			rows := randomRows(r, len(o.Columns))
			data, _ := write(Options{Format: Binary}, rows)
			if err := copyIn(table, "FORMAT binary", data); err != nil {
				t.Fatal(err)
			}
			out, err := write(o, rows)
			input, got, want = string(data), string(out), copyOut(table, sql)
			if err != nil {
				got = describe(err, 0)
			}
		}
		if got != want && !knownDifference(input, got, want) {
			t.Errorf("seed %d: %s (%q) of %q\n got %q\nwant %q", seed, table, sql, input, got, want)
		}
		exec("ROLLBACK")
		if seed%1000 == 999 {
			exec("TRUNCATE t0, t1, t2, b0, b1, b2")
		}
	}
}
