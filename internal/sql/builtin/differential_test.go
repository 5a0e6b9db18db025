package builtin

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/recorded"
	"github.com/dilidb/dilidb/internal/value"
)

var (
	seed   = flag.Uint64("seed", 1, "seed of the differential test")
	rounds = flag.Int("rounds", 4, "calls of each overload in the differential test")
)

const jsonSamples = `null|true|2.50|-1e3|"a"|"\u00e9\n"|[]|{}|[1, "a", null]| [[1,2], {"a":[3]}, "b", 1.0] |["a"]|[[2]]|{"a":1}|{"b":{"a":[]}}|` +
	`{"b": {"a": [1, {"b": null}], "": 2}, "a": 1.0, "a,b,,c": null}|{"a":null, "abc": "x", "a": ["a", 2]}`

// samples has ordinary and extreme values of each type, divided by "|".
var samples = map[string]string{
	"bool":    "t|f",
	"int2":    "0|1|-1|7|-300|32767|-32768",
	"int4":    "0|1|1|2|2|3|5|12|-1|-2|-7|31|2000|46341|2147483647|-2147483648",
	"int8":    "0|1|-1|3|10239|10240|-20971000|3037000500|4294967295|9223372036854775807|-9223372036854775808",
	"float4":  "0|-0|1.5|-2.5|0.1|3e10|1e-30|3.4e38|16777216|NaN|Infinity",
	"float8":  "0|-0|1|2|0.5|-2.5|0.1|3.7|1000|59.9999999|1e15|1e23|1e-300|1.7e308|NaN|Infinity|-Infinity",
	"numeric": "0|0.00|1|-1|2|10|0.5|-2.5|1.05|3.14159|0.00012|-7.000|9999.9999|12345678901234567890.123|1e-30|1e40|NaN|Infinity|-Infinity",
	"text":    "||a|b|,|abc|a,b,,c|  hello World |héllo wörld|it's|a%|_b_|x\\y|ABC|12|t",
	"varchar": "abc|ab  |7",
	"bpchar":  "abc|ab  ||a",
	"name":    "abc|pg_class",
	"char":    "a||Z",
	"bytea":   "|abc|b|\\x00ff5c|%",
	"uuid":    "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
	"inet": "10.1.2.3|10.1.2.3/8|10.0.0.0/8|10.1.0.0/16|0.0.0.0/0|255.255.255.255|192.168.1.226/27|::|::1/127|::ffff:1.2.3.4/120|" +
		"2001:db8::ff00:42:8329/33|2001:db8::/64|2001:db8:0:0:8000::|ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff",
	"cidr": "10/8|10.1/16|10.1.2.128/25|0/0|1.2.3.4|::/0|::/70|2001:db8::/32|2001:0:0:1::/64|8000::/1|1:0:2::/96|::1|::ffff:1.2.3.0/120|::1.2.0.0/112",
	"time": "00:00|24:00|04:05:06.789|23:59:59.999999|12:00",
	"json": jsonSamples, "jsonb": jsonSamples,
	"oid":  "0|7|4294967295",
	"tid":  "(0,1)|(70000,3)",
	"date": "2000-01-01|2024-02-29|2021-01-03|1969-12-31|0001-01-01 BC|0044-03-15 BC|infinity|-infinity",
	"timestamp": "2000-01-01|2024-01-31 23:59:59.999999|2024-03-10 02:30|2024-11-03 01:30|1969-07-20 20:17:40.5|" +
		"0101-12-31 12:00 BC|1800-05-05 05:05|2400-06-30 18:00",
	"interval": "0|1 day|1 mon|-1 mon 3 days|1 year 2 mons 3 days 04:05:06.789|-36 hours|15 min|45 days -1 sec|1234 years 5 mons",
	"_int4":    "{}|{1}|{1,2,3}|{2,NULL,2}",
	"_text":    `{}|{a,b}|{"a b",NULL,""}|{a}|{b,a}|{0}|{-1}|{1,a,0}|{b,a,-9}|{b,a,9}|{a,NULL}|{0,1}`,
	"_numeric": "{1.0,2.50}|{1}",
}

// vocabulary has the words that a function wants for its text arguments.
var vocabulary = map[string]string{
	"extract date_part date_trunc": "microseconds|ms|second|MINUTE|hours|day|week|month|quarter|year|decade|century|millennium|" +
		"dow|isodow|doy|isoyear|epoch|julian|timezone|timezone_hour|timezone_minute",
	"timezone make_timestamptz": "UTC|Asia/Kolkata|europe/london|PST|+03|-02:30",
	"convert_to convert_from":   "UTF8|utf-8",
	"jsonb_set_lax":             "use_json_null|delete_key|return_target|raise_exception|other",
	"encode":                    "hex|base64|escape|other",
	"to_char": `YYYY-MM-DD HH24:MI:SS.US TZ OF|FMDay, FMDDth FMMonth Y,YYY BC|Dy DY dy Mon MONTH month|HH12 am P.M. MS FF2 SSSS|` +
		`IYYY IW ID IDDD WW W D DDD Q CC J RM YY|"Year" yyyy\" TZH:TZM tz`,
}

func sampleOf(r *rand.Rand, name string, t value.Type) string {
	pool := samples[strings.TrimSuffix(t.TypName(), "tz")]
	for names, words := range vocabulary {
		if t.Category() == 'S' && slices.Contains(strings.Fields(names), name) {
			pool = words
		}
	}
	if t == value.Int4 && strings.HasPrefix(name, "make_") { // where PostgreSQL 15 wraps on overflow
		pool = "1|2|3|11|12|29|60|0|2024"
	} else if t == value.Float8 && strings.HasPrefix(name, "make_") {
		pool = "0|1.5|59.9999999|60|-1"
	}
	text, choices := "NULL", strings.Split(pool, "|")
	if pool != "" && r.IntN(20) > 0 {
		text = value.QuoteLiteral(choices[r.IntN(len(choices))])
	}
	if t == value.Unknown {
		return text
	}
	return fmt.Sprintf(`%s::"%s"`, text, t.TypName())
}

func callOf(f *Func, args []string) string {
	switch {
	case !isOperator(f.Name):
		return fmt.Sprintf(`"%s"(%s)`, strings.ReplaceAll(f.Name, ".", `"."`), strings.Join(args, ", "))
	case len(args) == 1:
		return f.Name + " " + args[0]
	}
	return args[0] + " " + f.Name + " " + args[1]
}

// randomCall calls f with arguments of its own types.
func randomCall(r *rand.Rand, f *Func) string {
	elem := []value.Type{value.Int4, value.Text, value.Numeric}[r.IntN(3)]
	var args []string
	for _, t := range f.Args {
		if t == AnyArray || t == AnyCompatibleArray {
			t = elem.Array()
		} else if isPseudo(t) {
			t = elem
		}
		args = append(args, sampleOf(r, f.Name, t))
	}
	if f.NewAggregate == nil && f.Name != "min" && f.Name != "max" || len(args) == 0 || isPseudo(f.Args[0]) {
		return callOf(f, args)
	}
	rows := []string{args[0]}
	for range r.IntN(4) {
		rows = append(rows, sampleOf(r, f.Name, f.Args[0]))
	}
	args[0] = "x"
	return callOf(f, args) + " FROM unnest(ARRAY[" + strings.Join(rows, ", ") + "]) x"
}

// isComparable leaves out the functions whose results are the clock's or chance's,
// or may be huge, and width_bucket, where PostgreSQL 15 overflows.
func isComparable(f *Func) bool {
	if slices.Contains(f.Args, AnyEnum) {
		return false // these need a catalog, and are in sql_test/scripts
	}
	if f.Name == "to_date" || f.Name == "to_timestamp" && len(f.Args) == 2 || f.Name == "to_char" && f.Args[0].Category() == 'N' {
		return false // these have a test of their own
	}
	return len(f.Args) > 0 && (f.Name != "age" || len(f.Args) == 2) &&
		!slices.Contains([]string{"generate_series", "repeat", "lpad", "rpad", "pg_typeof", "setseed", "width_bucket"}, f.Name)
}

// agree allows the functions that come from Go's math package their last digits,
// and lets a regular expression be refused.
func agree(name, got, want string) bool {
	var x, y float64
	_, errX := fmt.Sscanf(got, "float8 '%g'", &x)
	_, errY := fmt.Sscanf(want, "float8 '%g'", &y)
	inexact := slices.Contains(strings.Fields("sin cos tan cot asin acos atan atan2 sinh cosh tanh cbrt ||/"), name)
	refused := strings.HasPrefix(got, "ERROR 0A000") && strings.Contains(got, "regular expression")
	// These errors have one message here, and several there.
	reworded := strings.Contains(name, "json") && strings.HasPrefix(got, "ERROR") && strings.HasPrefix(want, got[:len("ERROR 22023")])
	return got == want || reworded || refused || inexact && errX == nil && errY == nil && math.Abs(x-y) <= 1e-14*math.Abs(y)
}

func TestRandomCallsAgreeWithPostgres(t *testing.T) {
	conn := recorded.Oracle(t)
	c, r := recorded.Session(t, conn, "America/New_York"), rand.New(rand.NewPCG(*seed, 0))
	for _, name := range slices.Sorted(maps.Keys(registry)) {
		overloads := slices.SortedFunc(slices.Values(filter(registry[name], isComparable)), func(f, g *Func) int { return slices.Compare(f.Args, g.Args) })
		for _, f := range overloads {
			for range *rounds {
				question := randomCall(r, f)
				if got, want := recorded.Answer(ask(c, question)), recorded.Answer(askPostgres(conn, question)); !agree(name, got, want) {
					t.Errorf("seed %d: %.300s\n got %.200s\nwant %.200s", *seed, question, got, want)
				}
			}
		}
	}
}

// everyCase is the number of rounds from which the next test leaves no case out.
const everyCase = 24

// Every operator, cast and ARRAY on every pair of types, and every function on
// every type, must resolve to PostgreSQL's result type or fail with its code.
func TestResolutionAgreesWithPostgres(t *testing.T) {
	conn := recorded.Oracle(t)
	c := recorded.Session(t, conn, "UTC")
	nulls := []string{"NULL"}
	for _, name := range append(slices.Sorted(maps.Keys(samples)), "timestamptz", "regclass", "int2vector", "_int8") {
		nulls = append(nulls, `NULL::"`+name+`"`)
	}
	isArray := func(null string) bool { return strings.Contains(null, "_") || strings.Contains(null, "vector") }
	r := rand.New(rand.NewPCG(*seed, 0))
	compare := func(question string, parts int) {
		if r.IntN(everyCase) >= *rounds {
			return
		}
		got, want := strings.Fields(recorded.Answer(ask(c, question))), strings.Fields(recorded.Answer(askPostgres(conn, question)))
		if !slices.Equal(got[:min(parts, len(got))], want[:min(parts, len(want))]) {
			t.Errorf("%s\n got %v\nwant %v", question, got, want)
		}
	}
	for _, left := range nulls {
		for _, right := range nulls {
			for _, operator := range strings.Fields("= + * / % ^ & || ~~ - @>") {
				if left != "NULL" || operator != "-" && operator != "@>" { // these could be jsonb's or a range's
					compare(left+" "+operator+" "+right, 2)
				}
			}
			compare(left+strings.TrimPrefix(right, "NULL"), 2)
			if !isArray(left) && !isArray(right) {
				compare("ARRAY["+left+", "+right+"]", 1)
			}
		}
		for _, name := range Names() {
			// These three have more overloads in PostgreSQL, for types that we lack.
			if !slices.Contains([]string{"age(NULL", "trunc(NULL", `array_agg(NULL::"int2vector"`}, name+"("+left) {
				compare(callOf(&Func{Name: name}, []string{left}), 1)
			}
		}
	}
}
