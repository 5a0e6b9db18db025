package builtin

import (
	"context"
	"errors"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/dilidb/dilidb/internal/testing/recorded"
	"github.com/dilidb/dilidb/internal/value"
)

func TestRecordedAnswers(t *testing.T) { recorded.Check(t, ask, askPostgres) }

// These are the answers that PostgreSQL cannot be asked for: limits, refusals,
// and what depends on the session.
func TestOwnAnswers(t *testing.T) {
	c := recorded.Session(t, nil, "Asia/Tokyo")
	c.TxStart, c.StatementStart = 20*value.Hour, 21*value.Hour
	for question, want := range map[string]string{
		"repeat('ab', 200000000)":                                            "ERROR 54000",
		"lpad('', 2147483647, 'é')":                                          "ERROR 54000",
		"format('%999999999s', 1)":                                           "ERROR 54000",
		"replace(repeat('a', 99999), 'a', repeat('b', 99999))":               "ERROR 54000",
		"repeat('a', 9000) ~ '(a{200}){5}$'":                                 "bool 't'",
		"length(regexp_replace(repeat('é', 9000), '(é{200}){5}', '', 'g'))":  "int4 '0'",
		"repeat('a', 5000) LIKE repeat('%a', 1000) || 'b'":                   "bool 'f'",
		"'a' ~ repeat('a{999}', 999)":                                        "ERROR 2201B",
		`'aa' ~ '(a)\1'`:                                                     "ERROR 0A000",
		"'ab' ~ 'a(?=b)'":                                                    "ERROR 0A000",
		"to_char(1, 'RN')":                                                   "ERROR 0A000",
		"jsonb_path_query('1', '$')":                                         "ERROR 0A000",
		"(repeat('[', 1001) || repeat(']', 1001))::json":                     "ERROR 54001",
		"jsonb_build_array((repeat('[', 1000) || repeat(']', 1000))::jsonb)": "ERROR 54001",
		"jsonb_typeof((repeat('[', 1000) || repeat(']', 1000))::jsonb)":      "text 'array'",
		"to_number('1', '9')":                                                "ERROR 0A000",
		"array_agg(ARRAY[1])":                                                "ERROR 0A000",
		"'{{1}}'::int[]":                                                     "ERROR 0A000",
		"'[0:1]={1,2}'::int[]":                                               "ERROR 0A000",
		"now()":                                                              "timestamptz '2000-01-02 05:00:00+09'",
		"statement_timestamp()":                                              "timestamptz '2000-01-02 06:00:00+09'",
		"clock_timestamp() > '2020-01-01'":                                   "bool 't'",
		"'tomorrow'::date":                                                   "date '2000-01-03'",
		"'now'::timestamp":                                                   "timestamp '2000-01-02 05:00:00'",
		"age('1999-01-01'::timestamp)":                                       "interval '1 year 1 day'",
		"pg_typeof(1 + 1.0)::oid":                                            "oid '1700'",
		"pg_typeof('a')::oid":                                                "oid '705'",
		"random() = random()":                                                "bool 'f'",
		"gen_random_uuid()::text ~ '^.{14}4.{4}[89ab]'":                      "bool 't'",
		"count(*) FROM generate_series(1e131071, 9e131071, 9e131071)":        "int8 '1'",
	} {
		if got := recorded.Answer(ask(c, question)); !strings.HasPrefix(got, want) {
			t.Errorf("%s = %.100s, want %s", question, got, want)
		}
	}
}

// Each of these would take hours.
func TestMatchingCanBeInterrupted(t *testing.T) {
	for _, question := range []string{
		"repeat('a', 90000000) LIKE '%' || repeat('a', 900000) || 'b'", "repeat('a', 90000000) ~ (repeat('a{250}', 300) || 'b')",
		"regexp_count(repeat('a', 900000), 'a(.*b)?')", "regexp_replace(repeat('a', 900000), 'a(.*b)?', '', 'g')",
		"regexp_split_to_array(repeat('a', 900000), 'a(.*b)?')", "count(*) FROM regexp_matches(repeat('a', 900000), 'a(.*b)?', 'g')",
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		if _, err := ask(&value.Context{Interrupted: ctx.Err}, question); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: %v", question, err)
		}
		cancel()
	}
}

func TestManualListsEveryFunction(t *testing.T) {
	manual := string(check(os.ReadFile("../../../docs/functions.md")))
	for _, name := range Names() {
		if !strings.Contains(manual, "`"+name+"`") {
			t.Errorf("docs/functions.md does not list %s", name)
		}
	}
}

func TestResolveWeighsExtraCandidates(t *testing.T) {
	own := &Func{Name: "length", Args: []value.Type{value.OID}, Result: value.Int8}
	if f, err := Resolve("length", []value.Type{value.Int4}, []*Func{own}); f != own {
		t.Errorf("length(int4) = %v, %v; want the caller's function", f, err)
	}
	if f, err := Resolve("length", []value.Type{value.Unknown}, []*Func{own}); err != nil || f.Args[0] != value.Text {
		t.Errorf("length(unknown) = %v, %v; want length(text)", f, err)
	}
}

func TestHotPathsDoNotAllocate(t *testing.T) {
	args := []datum{value.OfInt(math.MaxInt64 / 2), value.OfInt(2)}
	for _, name := range strings.Fields("+ - * / %") {
		f := check(Operator(name, value.Int8, value.Int8))
		if n := testing.AllocsPerRun(100, func() { check(f.Call(nil, args)) }); n > 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
	for _, name := range strings.Fields("count sum avg min max") {
		for typ, arg := range map[value.Type]datum{value.Int8: args[0], value.Numeric: value.OfIntAsNumeric(1234)} {
			group, row := check(Resolve(name, []value.Type{typ}, nil)).NewAggregate(nil), []datum{arg}
			if n := testing.AllocsPerRun(100, func() { check(0, group.Add(row)) }); n > 0 {
				t.Errorf("%s(%s) allocates %v times", name, typ, n)
			}
		}
	}
}

func FuzzPatterns(f *testing.F) {
	f.Add("héllo world", `(?i)[^\d[:space:]]+?(o|\u00e9){1,2}\y`)
	f.Add("abc", `%#"b_#"%1$-3s HH24th \`)
	c := recorded.Session(f, nil, "UTC")
	f.Fuzz(func(t *testing.T, s, pattern string) {
		if value.ValidText(s) != nil || value.ValidText(pattern) != nil {
			return
		}
		for _, call := range []string{
			"$s LIKE $p", "$s SIMILAR TO $p", "substring($s, $p, '#')", "regexp_replace($s, $p, $p, 'g')",
			"regexp_split_to_array($s, $p)", "left(format($p, $s, 3), 99)", "to_char(now(), $p)",
			"to_char(-12.5, $p)", "to_char(1e-3::float4, $p)", "to_timestamp($s, $p)",
		} {
			question := strings.NewReplacer("$s", value.QuoteLiteral(s), "$p", value.QuoteLiteral(pattern)).Replace(call)
			if answer := recorded.Answer(ask(c, question)); value.ValidText(answer) != nil || strings.HasPrefix(answer, "ERROR XX") {
				t.Errorf("%s = %q", question, answer)
			}
		}
	})
}

func BenchmarkOperator(b *testing.B) {
	for _, typ := range []value.Type{value.Int8, value.Float8, value.Numeric} {
		args := []datum{check(value.Parse(typ, "123456", nil)), check(value.Parse(typ, "789", nil))}
		for name, operator := range map[string]string{"add": "+", "multiply": "*", "divide": "/"} {
			f := check(Operator(operator, typ, typ))
			b.Run("type="+typ.TypName()+"/op="+name, func(b *testing.B) {
				for b.Loop() {
					check(f.Call(nil, args))
				}
			})
		}
		group := check(Resolve("sum", []value.Type{typ}, nil)).NewAggregate(nil)
		b.Run("type="+typ.TypName()+"/op=sum", func(b *testing.B) {
			for b.Loop() {
				check(0, group.Add(args))
			}
		})
	}
}
