package value_test

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/recorded"
	. "github.com/dilidb/dilidb/internal/value"
)

// A question is a type and a value's text form, or "binary", a type and a
// binary form in hex. The answer is both forms of the value that was read.
func readQuestion(question string) (t Type, input []byte, format int16) {
	question, binary := strings.CutPrefix(question, "binary ")
	name, text, _ := strings.Cut(question, " ")
	t, _ = Lookup(name)
	if binary {
		input, _ = hex.DecodeString(strings.ReplaceAll(text, " ", ""))
		return t, input, 1
	}
	return t, []byte(text), 0
}

func TestRecordedAnswers(t *testing.T) {
	recorded.Check(t, func(c *Context, question string) (string, error) {
		typ, input, format := readQuestion(question)
		v, err := Parse(typ, string(input), c)
		if format == 1 {
			v, err = ParseBinary(typ, input, c)
		}
		if err != nil {
			return "", err
		}
		return fmt.Sprintf("%s #%x", Describe(typ, v, c), binaryOf(typ, v)), nil
	}, func(conn *pgconn.PgConn, question string) (string, error) {
		typ, input, format := readQuestion(question)
		result := conn.ExecParams(context.Background(), "SELECT $1, $1", [][]byte{input}, []uint32{uint32(typ)}, []int16{format}, []int16{0, 1}).Read()
		if result.Err != nil {
			// The server, not this package, says which parameter it was.
			if e, ok := errors.AsType[*pgconn.PgError](result.Err); ok {
				e.Message = strings.TrimSuffix(e.Message, " in bind parameter 1")
			}
			return "", result.Err
		}
		return fmt.Sprintf("%s #%x", result.Rows[0][0], result.Rows[0][1]), nil
	})
}

func query(t *testing.T, conn *pgconn.PgConn, format string, args ...any) (rows [][]string) {
	t.Helper()
	result := conn.ExecParams(t.Context(), fmt.Sprintf(format, args...), nil, nil, nil, nil).Read()
	if result.Err != nil || len(result.Rows) == 0 {
		t.Fatalf("%s: %d rows, %v", fmt.Sprintf(format, args...), len(result.Rows), result.Err)
	}
	for _, row := range result.Rows {
		var texts []string
		for _, field := range row {
			texts = append(texts, string(field))
		}
		rows = append(rows, texts)
	}
	return rows
}

func expect(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %s, want %s", what, got, want)
	}
}

func TestAgainstPostgres(t *testing.T) {
	conn := recorded.Oracle(t)
	t.Run("types", func(t *testing.T) {
		for _, typ := range Types() {
			want := query(t, conn, `SELECT typname, typlen, typcategory, typarray, format_type(oid, NULL), format_type(oid, -1)
				FROM pg_type WHERE oid = %d`, typ)[0]
			got := fmt.Sprintf("%s %d %c %d %s %s", typ.TypName(), typ.Len(), typ.Category(), typ.Array(), typ, typ.Format(NoMod))
			expect(t, "pg_type", got, strings.Join(want, " "))
		}
	})
	t.Run("modifiers", func(t *testing.T) {
		for typ, lists := range map[Type][][]int32{
			Varchar: {{10}}, Bpchar.Array(): {{1}}, Numeric: {{10}, {10, 2}, {3, -2}}, Timestamp: {{0}}, Timestamptz: {{3}, {9}},
			Interval: {{0x7fff}, {0x7fff, 3}, {4}, {6}, {0x1c08, 2}},
		} {
			for _, args := range lists {
				mod, err := Mod(typ, args)
				list := strings.ReplaceAll(strings.Trim(fmt.Sprint(args), "[]"), " ", ",")
				in := query(t, conn, "SELECT typmodin FROM pg_type WHERE oid = %d", typ)[0][0]
				want := query(t, conn, "SELECT m, format_type(%d, m), '<nil>' FROM %s('{%s}') m", typ, in, list)[0]
				expect(t, list, fmt.Sprint(mod, " ", typ.Format(mod), " ", err), strings.Join(want, " "))
			}
		}
	})
	t.Run("keywords", func(t *testing.T) {
		for _, row := range query(t, conn, `SELECT w, quote_ident(w) FROM
			(SELECT word FROM pg_get_keywords() UNION VALUES (''), ('1a'), ('a$'), ('_a1'), ('A'), ('é"')) t(w)`) {
			expect(t, "QuoteIdent", QuoteIdent(row[0]), row[1])
		}
	})
	t.Run("zones", func(t *testing.T) {
		for _, row := range query(t, conn, "SELECT name FROM pg_timezone_names WHERE name !~ '^(posix|localtime|right)'") {
			if _, err := time.LoadLocation(row[0]); err == nil {
				_, canonical, _ := LoadZone(strings.ToLower(row[0]))
				expect(t, "LoadZone", canonical, row[0])
			}
		}
		for _, name := range []string{"utc", "GMT+2", "gmt-05:30", "+02:00", "2", "-7.5", "0", "<+03>-3", "EST5EDT", "abc3"} {
			want := query(t, conn, "SELECT set_config('TimeZone', '%s', false), '2024-07-01Z'::timestamptz", name)[0]
			_, canonical, _ := LoadZone(name)
			c := recorded.Session(t, nil, name)
			v, _ := Parse(Timestamptz, "2024-07-01Z", c)
			expect(t, name, canonical+" "+Describe(Timestamptz, v, c), strings.Join(want, " "))
		}
	})
	t.Run("order", func(t *testing.T) {
		for _, typ := range []Type{Inet, JSONB} {
			g := newGenerator(typ)
			values := make([]Value, 300)
			for i := range values {
				values[i] = g.value(typ)
			}
			slices.SortFunc(values, Comparator(typ))
			array := QuoteLiteral(Describe(typ.Array(), OfArray(typ, values), nil))
			distinct := slices.CompactFunc(values, func(a, b Value) bool { return Comparator(typ)(a, b) == 0 })
			got := query(t, conn, "SELECT array_agg(x ORDER BY x) = array_agg(x), count(DISTINCT x) FROM unnest(%s::%s[]) x", array, typ)[0]
			expect(t, typ.String(), strings.Join(got, " "), fmt.Sprint("t ", len(distinct)))
		}
	})
	t.Run("random values", func(t *testing.T) {
		c := recorded.Session(t, conn, "Australia/Lord_Howe")
		for _, typ := range storableTypes() {
			// Names need a catalog, and PostgreSQL will not receive an empty vector.
			if typ.IsOID() || typ.Elem().IsOID() || typ.IsVector() {
				continue
			}
			g := newGenerator(typ)
			for range 25 {
				v := g.value(typ)
				result := conn.ExecParams(t.Context(), "SELECT $1", [][]byte{binaryOf(typ, v)}, []uint32{uint32(typ)}, []int16{1}, nil).Read()
				if result.Err != nil {
					t.Fatalf("%s %q: %v", typ, Describe(typ, v, c), result.Err)
				}
				expect(t, typ.String(), Describe(typ, v, c), string(result.Rows[0][0]))
			}
		}
	})
}

func TestBadZones(t *testing.T) {
	for _, name := range []string{"", "Local", "nowhere", "../UTC", "America", "GMT+200", "NaN", "zone.tab"} {
		if _, _, err := LoadZone(name); !sqlerr.Is(err, sqlerr.InvalidParameterValue) {
			t.Errorf("LoadZone(%q): %v", name, err)
		}
	}
}

func TestAssignmentCutsOnlyBlanks(t *testing.T) {
	mod, _ := Mod(Varchar, []int32{2})
	if v, err := ApplyMod(Varchar, mod, OfText("éa  "), false, nil); v.S != "éa" {
		t.Errorf("got %q, %v", v.S, err)
	}
	if _, err := ApplyMod(Varchar, mod, OfText("abc"), false, nil); !sqlerr.Is(err, sqlerr.StringDataRightTruncation) {
		t.Errorf("got %v", err)
	}
}

func TestExtraFloatDigits(t *testing.T) {
	for digits, want := range map[int]string{1: "0.30000000000000004", 0: "0.3", -15: "0.3"} {
		got := Describe(Float8, OfFloat(0.30000000000000004), &Context{ExtraFloatDigits: digits})
		expect(t, fmt.Sprint(digits), got, want)
	}
}

// Tables store these bytes, so a change here needs a new version of the files.
func TestDiskFormat(t *testing.T) {
	for question, want := range map[string]string{
		"numeric -1.50":                "030296",
		"numeric 0":                    "0200",
		"numeric NaN":                  "0600",
		"numeric 18446744073709551616": "0200010000000000000000",
		"interval 1 mon 2 days 3 us":   "00000000000000030000000200000001",
		"_int2 {-2,NULL}":              "0000000203fffe00",
		"inet 10.1.2.3/8":              "040a01020308",
		"cidr 8000::/1":                "068000000000000000000000000000000001",
		`jsonb {"b":1e1,"a":[]}`:       "7b2261223a205b5d2c202262223a2031307d",
		`_text {a,""}`:                 "00000002026101",
	} {
		typ, input, _ := readQuestion(question)
		v, _ := Parse(typ, string(input), nil)
		expect(t, question, hex.EncodeToString([]byte(v.S)), want)
	}
}

var rowValues = map[Type]string{
	Int8: "1234567890123", Text: "some text", Float8: "1234.5678", Date: "2024-02-29",
	Timestamp: "2024-02-29 12:34:56.789", Timestamptz: "2024-02-29 12:34:56.789-05",
}

func TestRowPathsDoNotAllocate(t *testing.T) {
	c, buf := recorded.Session(t, nil, "America/New_York"), make([]byte, 0, 64)
	for typ, text := range rowValues {
		if n := testing.AllocsPerRun(100, func() {
			v, _ := Parse(typ, text, c)
			_, _ = AppendText(buf, typ, v, c)
			_, _ = AppendBinary(buf, typ, v, c)
			AppendKey(buf, typ, v)
		}); n > 0 {
			t.Errorf("%s allocates %v times", typ, n)
		}
	}
}

func BenchmarkText(b *testing.B) {
	c, buf := recorded.Session(b, nil, "UTC"), make([]byte, 0, 64)
	for typ, text := range rowValues {
		v, _ := Parse(typ, text, c)
		b.Run("op=parse/type="+typ.TypName(), func(b *testing.B) {
			for b.Loop() {
				_, _ = Parse(typ, text, c)
			}
		})
		b.Run("op=append/type="+typ.TypName(), func(b *testing.B) {
			for b.Loop() {
				_, _ = AppendText(buf, typ, v, c)
			}
		})
	}
}

func BenchmarkThousandBigints(b *testing.B) {
	elems := make([]Value, 1000)
	array := OfArray(Int8, elems)
	wire := binaryOf(Int8.Array(), array)
	b.Run("op=ParseBinary", func(b *testing.B) {
		for b.Loop() {
			_, _ = ParseBinary(Int8.Array(), wire, nil)
		}
	})
	b.Run("op=AppendElems", func(b *testing.B) {
		for b.Loop() {
			AppendElems(elems[:0], Int8, array)
		}
	})
}
