package load

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
)

// testMemory is the memory of the server that rehearse imagines.
const testMemory = 16 << 20

// rehearse does all of a load that needs no server. It returns the table as
// "name type, ...: row; row" with | between values, and what the user is told.
func rehearse(t testing.TB, input string, o Options, existing ...string) (table, said string, err error) {
	o.Say = func(line string) { said += line + "\n" }
	src, err := newSource(t.Context(), strings.NewReader(input), testMemory, &o)
	if err != nil {
		return "", "", err
	}
	defer src.close()
	to := &target{name: pgx.Identifier{"t"}}
	for _, column := range existing {
		name, sqlType, _ := strings.Cut(column, " ")
		to.names, to.types = append(to.names, name), append(to.types, sqlType)
	}
	p, err := newPlan(src, to, &o)
	if err != nil {
		return "", "", err
	}
	p.describe()
	said += p.exampleQuery()
	c, err := p.converter()
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(c)
	if err != nil {
		t.Fatalf("the second reading of %q failed: %v", input, err)
	}
	var columns []string
	for _, c := range p.columns {
		columns = append(columns, c.name+" "+c.sqlType)
	}
	rows := strings.NewReplacer("\t", "|", "\n", "; ").Replace(strings.TrimSuffix(string(data), "\n"))
	return strings.Join(columns, ", ") + ": " + rows, said, nil
}

func encoded(e encoding.Encoding, s string) string {
	s, err := e.NewEncoder().String(s)
	if err != nil {
		panic(err)
	}
	return s
}

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	fmt.Fprint(w, s)
	w.Close()
	return b.String()
}

const (
	clean = `id,name,zip,price,day,ok
1234567890123456789,Zoë,01234,1234.5,2025-04-03,true
2,"a ""b""
c",90210,-0.25,2025-12-31,false
3,,,,,
`
	cleanTable = `id bigint, name text, zip text, price numeric, day date, ok boolean: ` +
		`1234567890123456789|Zoë|01234|1234.5|2025-04-03|t; 2|a "b"\nc|90210|-0.25|2025-12-31|f; 3|\N|\N|\N|\N|\N`
)

func changed(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

var spellings = map[string]string{
	"clean":              clean,
	"gzip":               gzipped(clean),
	"byte-order mark":    byteOrderMark + clean,
	"UTF-16":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), changed(",", "\t", "\n", "\r\n")),
	"UTF-16 unmarked":    encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
	"UTF-32":             encoded(utf32Text.decoder, clean),
	"Windows-1252":       gzipped(encoded(charmap.Windows1252, clean)),
	"CR":                 changed("\n", "\r"),
	"mixed line ends":    changed("true\n", "true\r\n", "false\n", "false\r"),
	"no last line end":   strings.TrimSpace(clean),
	"pipes":              changed(",", "|"),
	"decimal commas":     changed(",", ";", "1234.5", "1.234,5", ".", ","),
	"thousands":          changed("1234.5", `"1,234.5"`, "-0.25", "−0.25"),
	"spaces":             changed(",", " , "),
	"upper case":         changed("id,name", "ID,Name", "true", "TRUE", "false", "False"),
	"blank rows":         "\n" + changed("true\n", "true\n  \n,,,,,\n") + "\n\n",
	"comments":           "# made today, by me\n#\n" + changed("true\n", "true\n# checked\n"),
	"header as comment":  "# prices\n# " + clean,
	"title":              "\"Best\" prices, 2025\nSource: shop\n" + clean,
	"spreadsheet title":  "Prices,,,,,\nWho,,,What,,\n" + clean,
	"zip":                zipped("README.txt", "Hello", "data/", "", "data/t.csv", clean, "__MACOSX/data/._t.csv", "x"),
	"gzip in zip":        zipped("t.csv.gz", gzipped(clean)),
	"sep line":           "sep=;\n" + changed(",", ";"),
	"code fence":         "```csv\n" + clean + "```\n",
	"trailing delimiter": changed("ok\n", "ok,\n", "e\n", "e,\n", ",\n", ",,\n"),
	"only rows trail":    changed("e\n", "e,\n", ",\n", ",,\n"),
	"joined files":       changed("true\n", "true\n"+byteOrderMark+"id,name,zip,price,day,ok\n"),
	"missing words":      changed("3,,,,,", `3,\N,,NULL,n/a,NA`),
	"whole floats":       changed("789,", "789.0,"),
	"day first":          changed("2025-04-03", "03.04.2025", "2025-12-31", "31.12.2025"),
	"month first":        changed("2025-04-03", "4/3/2025", "2025-12-31", "12/31/2025"),
	"month names":        changed("2025-04-03", "3-APR-2025", "2025-12-31", `"Wednesday, December 31st, 2025"`),
	"all in quotes": `"id","name","zip","price","day","ok"
"1234567890123456789","Zoë","01234","1234.5","2025/04/03","true"
"2","a ""b""` + "\n" + `c","90210","-0.25","2025/12/31","false"
"3","","","","",""`,
}

func TestSpellingsGiveOneTable(t *testing.T) {
	for name, input := range spellings {
		if got, _, err := rehearse(t, input, Options{}); got != cleanTable {
			t.Errorf("%s: %v\n got %s\nwant %s", name, err, got, cleanTable)
		}
	}
}

// An example wants a table, or else an error. Either way the user is told says.
type example struct {
	input, want, says string
	o                 Options
	existing          []string
}

func try(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		got, said, err := rehearse(t, e.input, e.o, e.existing...)
		if err != nil {
			said = err.Error()
		}
		if got != e.want || !strings.Contains(said, e.says) {
			t.Errorf("%q\n got %q, saying %q\nwant %q, saying %q", e.input, got, said, e.want, e.says)
		}
	}
}

func TestLayouts(t *testing.T) {
	try(t, []example{
		{input: "1,a\n2,b\n", want: "column1 bigint, column2 text: 1|a; 2|b", says: "no header"},
		{input: "1,a\n", want: "column1 bigint, column2 text: 1|a"},
		{input: "NA,a\n2,b\n", want: `column1 bigint, column2 text: \N|a; 2|b`},
		{input: "# ranges\n1,2,AU\n3,4,NA\n", want: "column1 bigint, column2 bigint, column3 text: 1|2|AU; 3|4|NA"},
		{input: "#ff0000,1\n#00ff00,2\n", want: "column1 text, column2 bigint: #ff0000|1; #00ff00|2"},
		{input: "1,5;2,5\n3,5;4,5\n", want: "column1 numeric, column2 numeric: 1.5|2.5; 3.5|4.5"},
		{input: "1\n\n2\n", want: "column1 bigint: 1; 2"},
		{input: "n\n1\n", want: "n bigint: 1"},
		{input: "a,b\n", want: "a text, b text: "},
		{input: "a,b\nx,y\n", want: "a text, b text: x|y", says: "header on line 1"},
		{input: "a,b\nx,y\n", o: Options{Header: NoHeader}, want: "column1 text, column2 text: a|b; x|y"},
		{input: "1,2\n3,4\n", o: Options{Header: WithHeader}, want: "1 bigint, 2 bigint: 3|4"},
		{input: ",name\n0,a\n1,b\n", want: "column1 bigint, name text: 0|a; 1|b"},
		{input: "#,name\n1,a\n", want: "# bigint, name text: 1|a"},
		{input: "land,2023,2024\nFR,5,6\n", want: "land text, 2023 bigint, 2024 bigint: FR|5|6"},
		{input: "Source,Acme\n\nid,name\n1,a\n2,b\n", want: "id bigint, name text: 1|a; 2|b", says: `Skipped line 1 ("Source, Acme")`},
		{input: "Title\n\na,b\nx,y\n", want: "a text, b text: x|y"},
		{input: "Who,What\nid,n\n1,b\n2,c\n", says: "if it is the header pass --skip 1"},
		{input: "id,weight\n,-\n1,5\n2,6\n", says: "--skip 2 --no-header --columns id,weight"},
		{input: "id,weight\n-,-\n1,5\n", o: Options{Header: WithHeader}, want: `id bigint, weight bigint: \N|\N; 1|5`},
		{input: "id,weight\n,kg\n1,5\n2,6\n", says: "--skip 2 --no-header --columns id,weight"},
		{input: "Title,,\n1,2,a\n3,4,b\n", says: "--skip 1 or --header"},
		{input: "id,n\nx,a\n1,b\n2,c\n", o: Options{Header: WithHeader}, want: "id text, n text: x|a; 1|b; 2|c", says: `line 2 has "x"`},
		{input: "x,1\n2,3\n4,5\n", says: "--header or --no-header"},
		{input: "Title\n1,a\n2,b\n", says: "--skip 1"},
		{input: "Title\n1,a\n2,b\n", o: Options{Skip: new(1)}, want: "column1 bigint, column2 text: 1|a; 2|b"},
		{input: "price\n1,5\n2,5\n", says: "--delimiter none"},
		{input: "price\n1,5\n2,5\n", o: Options{Delimiter: "none"}, want: "price numeric: 1.5; 2.5"},
		{input: "name\nDoe, J\nRoe, K\n", says: "--delimiter none"},
		{input: "a,b\n1,2\n3\n4,5\n", says: `line 3 ("3") has 1 of 2 fields`},
		{input: "a,b\n1,2\n3\n4,5\n", o: Options{Pad: true}, want: `a bigint, b bigint: 1|2; 3|\N; 4|5`},
		{input: "a,b\n1,2\n3,4,5\n6,7\n", says: "has 3 fields, not 2"},
		{input: "a,b\n1,2,3\n4,5,6\n", says: "has 3 fields, not 2"},
		{input: "a,b\n1,2\n3,4\nTotal,6\n", says: "--footer 1"},
		{input: "a,b\n1,2\n3,4\nTotal,6\n\n", o: Options{Footer: new(1)}, want: "a bigint, b bigint: 1|2; 3|4"},
		{input: "a\tb\n1\t5\" disk\n", want: `a bigint, b text: 1|5" disk`},
		{input: "a,b\n1,x\n2,\"y\n3,z\n", says: "line 3: a quote is never closed"},
		{input: "a\tb\n1\tx\n2\t\"y\" z\n", says: "--quote none"},
		{input: "a\tb\n2\t\"y\" z\n", o: Options{Quote: "none"}, want: `a bigint, b text: 2|"y" z`},
		{input: "A,a,,xmin,\"x\ny\"\n1,2,3,4,5\n", want: "a bigint, a_2 bigint, column3 bigint, xmin_ bigint, x y bigint: 1|2|3|4|5"},
		{input: "1,2\n", o: Options{Columns: []string{"a"}}, says: "has 2 columns"},
		{input: "", says: "no header and no rows"},
		{input: gzipped(clean)[:60], says: "cut short"},
	})
}

func TestEncodings(t *testing.T) {
	russian, japan := encoded(charmap.Windows1251, "id,s\n1,Москва\n"), encoded(japanese.ShiftJIS, "id,s\n1,東京都\n")
	try(t, []example{
		{input: "id,s\n1,a\xe7\xe3o \x80\n", want: "id bigint, s text: 1|ação €", says: "Windows-1252"},
		{input: russian, says: "line 2 is not UTF-8"},
		{input: russian, o: Options{Encoding: "WIN1251"}, want: "id bigint, s text: 1|Москва"},
		{input: japan, says: "--encoding"},
		{input: japan, o: Options{Encoding: "cp932"}, want: "id bigint, s text: 1|東京都"},
		{input: "id,s\n1,é\n2,\xe9\n", says: "mixes encodings"},
		{input: "id,s\n1,a\x81\n", says: "line 2: it is not valid Windows-1252"},
		{input: "id,s\n1,a\x00\n", says: "line 2: it has a zero byte"},
	})
}

// as returns the options that --type gives.
func as(flags ...string) Options { return Options{Types: flags} }

func TestTypes(t *testing.T) {
	try(t, []example{
		{input: "n\n9223372036854775807\n-9223372036854775808\n", want: "n bigint: 9223372036854775807; -9223372036854775808"},
		{input: "n\n1\n9223372036854775808\n", want: "n numeric: 1; 9223372036854775808", says: "beyond bigint"},
		{input: "n\n1.50\n2.5E-3\n.5\nnan\n-inf\n", want: "n numeric: 1.50; 2.5E-3; .5; NaN; -Infinity"},
		{input: "n\n1e+05\n-1.5E+03\n1.234567890120e+11\n7\n", want: "n bigint: 100000; -1500; 123456789012; 7"},
		{input: "n\n1.23457E+18\n7\n", want: "n numeric: 1.23457E+18; 7", says: "may have lost digits"},
		{input: "n\n1.23457E+11\n", o: as("n=bigint"), says: "cannot hold"},
		{input: "n\n12.00\n", want: "n numeric: 12.00"},
		{input: "n\n12.00\n", o: as("n=int"), want: "n int: 12"},
		{input: "n\n007\n", o: as("N=bigint"), want: "n bigint: 007"},
		{input: "n\n1\n", o: as("n=int); DROP TABLE t; --"), says: "--type takes"},
		{input: "a,b,c,d\n+4930123456,192.168.100.200,12E3,555 123 456\n", want: "a text, b inet, c text, d text: +4930123456|192.168.100.200|12E3|555 123 456"},
		{input: "i,s\n1,Nan\n2,Inf\n", want: "i bigint, s text: 1|Nan; 2|Inf"},
		{input: "i,s\n1,NO\n2,no\n", want: "i bigint, s text: 1|NO; 2|no"},
		{input: "i,s\n1,yes\n2,0\n", o: as("s=bool"), want: "i bigint, s bool: 1|t; 2|f"},
		{input: "i,n\n1,$5\n2,$6\n", want: "i bigint, n text: 1|$5; 2|$6", says: `line 2 has "$5"`},

		{input: "i,n\n1,1.234\n", want: "i bigint, n numeric: 1|1.234"},
		{input: "i;n\n1;1.234\n", says: "--decimal"},
		{input: "i,n\n1,\"1,234\"\n", says: "--decimal"},
		{input: "i;n\n1;1.234\n", o: Options{Decimal: "comma"}, want: "i bigint, n bigint: 1|1234"},
		{input: "m;n\n0,5;1.234\n", want: "m numeric, n bigint: 0.5|1234"},
		{input: "m,n\n0.5,\"1,234\"\n", want: "m numeric, n bigint: 0.5|1234"},
		{input: "i;n\n1;1,5\n2;2.5\n", want: "i bigint, n text: 1|1,5; 2|2.5", says: "not a number"},

		{input: "d\n03/04/2025\n", says: `line 2 has "03/04/2025", which is ambiguous`},
		{input: "d\n03/04/2025\n", o: Options{DateOrder: "mdy"}, want: "d date: 2025-03-04"},
		{input: "d\n03/03/2025\n", want: "d date: 2025-03-03"},
		{input: "d,e\n03/04/2025,13/04/2025\n", want: "d date, e date: 2025-04-03|2025-04-13", says: "day first"},
		{input: "d\n13/04/2025\n04/13/2025\n", want: "d text: 13/04/2025; 04/13/2025", says: "not a number, a date"},
		{input: "day\n45376\n", want: "day bigint: 45376", says: "--type day=date"},
		{input: "d\n45376\n2025-01-02\n", want: "d text: 45376; 2025-01-02", says: "--type d=date"},
		{input: "d\n45376\n2025-01-02\n", o: as("d=date"), want: "d date: 2024-03-25; 2025-01-02", says: "1899-12-30"},
		{input: "d\n45376.6042245370\n", o: as("d=timestamp"), want: "d timestamp: 2024-03-25 14:30:05"},
		{input: "d\n45376.5\n", o: as("d=date"), says: "cannot hold"},
		{input: "d\n1.2.10\n", want: "d text: 1.2.10", says: "--date-order"},
		{input: "d\n1.2.69\n1.2.70\n", o: Options{DateOrder: "dmy"}, want: "d date: 2069-02-01; 1970-02-01"},
		{input: "d\n2025-02-28\n2025-02-29\n", want: "d text: 2025-02-28; 2025-02-29", says: "line 3"},
		{input: "d\n20250403\n", want: "d bigint: 20250403"},
		{input: "d\n20250403\n", o: as("d=date"), want: "d date: 2025-04-03"},
		{input: "d\n2025-04-03\n4/13/2025 12:05 AM\n2025-04-03T13:00:01.250\n", want: "d timestamp: 2025-04-03; 2025-04-13 00:05:00; 2025-04-03 13:00:01.25"},
		{input: "d\n2025-04-03T10:00Z\n2025-04-03 10:00:00 -0530\n", want: "d timestamptz: 2025-04-03 10:00:00+00; 2025-04-03 10:00:00-0530"},
		{input: "d\n2025-04-03T10:00Z\n2025-04-03T10:00\n", want: "d text: 2025-04-03T10:00Z; 2025-04-03T10:00", says: "time zone"},
		{input: "d\n2025-04-03 10:00:00.123456789\n", want: "d timestamp: 2025-04-03 10:00:00.123456789", says: "rounded"},

		{input: "i,s\n1,\n2,\"\"\n3,\" \"\n4,NA\n5,\\.\n", want: `i bigint, s text: 1|\N; 2|; 3| ; 4|NA; 5|\\.`, says: "--null"},
		{input: "i,s\n1,NA\n-999,x\n", o: Options{Nulls: []string{"NA", "-999"}}, want: `i bigint, s text: 1|\N; \N|x`},
		{input: "i,s\n1, a \n", want: "i bigint, s text: 1|a", says: "spaces trimmed from 1 value"},
		{input: "i,s\n1, a \n", o: Options{KeepSpaces: true}, want: "i bigint, s text: 1| a "},
	})
}

func TestLateValuesCount(t *testing.T) {
	early := "id,v\n" + strings.Repeat("1,2\n", sampleBytes/4+1)
	for last, want := range map[string]string{
		"1234567890123456789": "bigint", "12345678901234567890": "numeric", "0.5": "numeric", "007": "text", "caf\xe9": "text",
	} {
		got, _, err := rehearse(t, early+"1,"+last, Options{})
		if !strings.HasPrefix(got, "id bigint, v "+want+":") || !strings.HasSuffix(got, "|"+strings.ReplaceAll(last, "\xe9", "é")) {
			t.Errorf("ending in %q: %.40s, %v", last, got, err)
		}
	}
}

func TestExistingTable(t *testing.T) {
	table := []string{"id integer", "seenAt timestamp without time zone", "day date"}
	try(t, []example{
		{existing: table, input: "Seen At,ID\n2025-04-03,007\n", want: "seenAt timestamp without time zone, id integer: 2025-04-03|007", says: "defaults: day"},
		{existing: table, input: "1,,2025-04-03 00:00\n", want: `id integer, seenAt timestamp without time zone, day date: 1|\N|2025-04-03 00:00:00`},
		{existing: table, input: "1,2\n", says: "--columns"},
		{existing: table, input: "id,other\n1,2\n", says: "no column for the file's other"},
		{existing: table, input: "id,ID\n1,2\n", says: "no column for the file's id_2"},
		{existing: table, input: "id\n1\n1.5\n", says: `line 3 has "1.5", which integer cannot hold`},
		{existing: table, input: "id\n1\nx\n2\n", says: `line 3 has "x"`},
		{existing: table, input: "day\n2025-04-03 10:00\n", says: "cannot hold"},
		{existing: table, input: "seenat\n2025-04-03 10:00+02\n", says: "cannot hold"},
		{existing: table, input: "id,day\n1,45376\n", says: "--type day=date"},
	})
}

// FuzzLoad checks that whatever passes the first reading passes the second.
func FuzzLoad(f *testing.F) {
	for _, input := range spellings {
		f.Add(input)
	}
	for _, vendor := range vendorFiles {
		f.Add(readFile(f, vendor.file))
	}
	f.Fuzz(func(t *testing.T, input string) {
		if table, _, err := rehearse(t, input, Options{}); err == nil && (strings.ToValidUTF8(table, "") != table || strings.Contains(table, "\x00")) {
			t.Fatalf("%q gives %q", input, table)
		}
	})
}

func BenchmarkBothReadings(b *testing.B) {
	var input strings.Builder
	input.WriteString("id,n,price,day,name\n")
	for i := range 100_000 {
		fmt.Fprintf(&input, "%d,%d,%d.25,2025-04-%02d,name %d\n", i, i*7919, i%1000, 1+i%30, i)
	}
	b.SetBytes(int64(input.Len()))
	for b.Loop() {
		if _, _, err := rehearse(b, input.String(), Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
