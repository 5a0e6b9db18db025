package load

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

// vendorFiles hold made-up data in the forms of real public files.
var vendorFiles = []struct {
	file string
	o    Options
	rows int
	// query is the end of the one that the load prints, and answer its result.
	query, answer string
}{
	{"dotted-no-header.csv", Options{}, 4, "'10.0.8.0' BETWEEN first AND last", "10.0.8.0,10.0.15.255,CC"},
	{"dotted-no-header.csv", Options{Columns: []string{"a", "b", "c"}}, 4, "'10.0.8.0' BETWEEN a AND b", "10.0.8.0,10.0.15.255,CC"},
	{"dotted-no-header.csv", Options{Header: NoHeader}, 4, "'10.0.8.0' BETWEEN column1 AND column2", "10.0.8.0,10.0.15.255,CC"},
	{"cidr-no-header.csv", Options{}, 3, "network >>= '198.51.100.0'", "198.51.100.0/24,BB,Southland"},
	{"ipv6-no-header.csv", Options{}, 3, "'2001:db8:2::' BETWEEN first AND last", "2001:db8:2::,2001:db8:9:ffff:ffff:ffff:ffff:ffff,BB"},
	{"dotted-with-header.csv", Options{}, 3, "'10.0.8.0' BETWEEN start_ip AND end_ip", "10.0.8.0,10.0.15.255,BB"},
	{"cidr-with-header.csv", Options{}, 3, "network >>= '198.51.100.0'", "198.51.100.0/25,77,0"},
	{"dotted-asn.tsv", Options{}, 5, "'172.16.100.0' BETWEEN first AND last", "172.16.100.0,172.16.100.255,64498,CC,Third Net"},
	{"registry-stats.txt", Options{Skip: new(9)}, 4, "column5 = 128", "testnic,BB,ipv4,198.51.100.0,128,20070809,assigned"},
	{"track-line.bed", Options{}, 3, "column1 = 'chr1' AND 900 BETWEEN column2 AND column3", "chr1,900,1200"},
	{"reload.csv", Options{}, 2, "200 BETWEEN lo AND hi", "200,299,BB"},
	{"key-guess.tsv", Options{}, 3, "geonameid = 12", "BB,Southland,5000,12"},
	{"date-and-time.csv", Options{}, 3, `date = '2025-03-04' AND "time" <= '09:10:00' ORDER BY "time" DESC LIMIT 1`, "2025-03-04,09:10:00,10.75"},
	{"compact-time.csv", Options{}, 2, "column1 = 'EUR/USD' AND column2 <= '2025-03-04 09:30:00.456' ORDER BY column2 DESC LIMIT 1", "EUR/USD,2025-03-04 09:30:00.456,1.0502,1.0503"},
	{"epoch.csv", as("ts=timestamptz"), 2, "ts = '2023-11-14 22:14:20+00'", "2023-11-14 22:14:20+00,1.6"},
	{"hex-prefix.csv", Options{Hex: []string{"Assignment"}}, 3, "assignment = 172287", "MA-L,172287,Second Maker"},
	{"rows.jsonl", Options{}, 2, "id = 2", "2,198.51.100.0,BB"},
}

func readFile(t testing.TB, name string) string {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// answer returns a query's rows, with commas between the values.
func answer(t *testing.T, conn *pgx.Conn, query string) string {
	t.Helper()
	results, err := conn.PgConn().Exec(t.Context(), query).ReadAll()
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	var lines []string
	for _, row := range results[len(results)-1].Rows {
		values := make([]string, len(row))
		for i, value := range row {
			values[i] = string(value)
		}
		lines = append(lines, strings.Join(values, ","))
	}
	return strings.Join(lines, "\n")
}

// TestVendorFiles loads and refreshes each file, and runs the query that the load prints.
func TestVendorFiles(t *testing.T) {
	conn := testenv.Connect(t, testserver.Start(t, server.Config{}).URL())
	answer(t, conn, "SET enable_seqscan = off; SET TimeZone = 'UTC'")
	for _, v := range vendorFiles {
		var lastLine string
		v.o.Table, v.o.Replace, v.o.Say = "t", true, func(line string) { lastLine = line }
		for range 2 {
			n, err := Run(t.Context(), conn, strings.NewReader(readFile(t, v.file)), v.o)
			if err != nil || n != v.rows {
				t.Fatalf("%s: %d rows, %v; want %d", v.file, n, err, v.rows)
			}
			if want := "  SELECT * FROM t WHERE " + v.query + ";"; lastLine != want {
				t.Fatalf("%s ends with\n%s, want\n%s", v.file, lastLine, want)
			}
			if got := answer(t, conn, lastLine); got != v.answer {
				t.Errorf("%s: got %s, want %s", v.file, got, v.answer)
			}
		}
		if plan := answer(t, conn, "EXPLAIN "+lastLine); !strings.Contains(plan, "Index Cond") {
			t.Errorf("%s: the query uses no index:\n%s", v.file, plan)
		}
		answer(t, conn, "DROP TABLE t")
	}
}

func TestAddresses(t *testing.T) {
	try(t, []example{
		{input: "ip\n8.8.8.8\n2001:DB8::1\n-\n", want: `ip inet: 8.8.8.8; 2001:DB8::1; \N`},
		{input: "ip\n8.8.8.8\n", o: as("ip=text"), want: "ip text: 8.8.8.8"},
		{input: "ip\n8.8.8.8\n", existing: []string{"ip text"}, want: "ip text: 8.8.8.8"},
		{input: "n\n1.0.0.0/24\n1.0.1.1\n", want: "n cidr: 1.0.0.0/24; 1.0.1.1"},
		{input: "n\n1.0.0.0/24\n1.0.1.1/24\n", want: "n inet: 1.0.0.0/24; 1.0.1.1/24", says: "no cidr"},
		{input: "n\n1.0.1.1/24\n", o: as("n=cidr"), says: "cannot hold"},
		{input: "ip\n001.002.030.000\n", want: "ip inet: 1.2.30.0"},
		{input: "v\n1.02.3.4\n", want: "v text: 1.02.3.4", says: "--type v=inet"},
		{input: "v\n00:11:22:33:44:55:66:77\n", want: "v text: 00:11:22:33:44:55:66:77"},
		{input: "ip\n1.2.3.4\n1.2.3.256\n", want: "ip text: 1.2.3.4; 1.2.3.256", says: `line 3 has "1.2.3.256"`},
		{input: "ip\nfe80::1%eth0\n", o: as("ip=inet"), says: "no inet"},

		{input: "16777216,16777471,AU\n16777472,16778239,CN\n", says: "--columns first,last,column3 --type first,last=inet",
			want: "column1 bigint, column2 bigint, column3 text: 16777216|16777471|AU; 16777472|16778239|CN"},
		{input: "a,b\n16777216,16777471\n", o: as("a,b=inet"), want: "a inet, b inet: 1.0.0.0|1.0.0.255"},
		{input: "a,b\n0,281470681743359\n", o: as("a,b=inet"), want: "a inet, b inet: ::|::fffe:ffff:ffff"},
		{input: "a\n281470816487432\n42540766411282592856903984951653826560\n", o: as("a=inet"), want: "a inet: 8.8.8.8; 2001:db8::"},
		{input: "a\n0x08080808\n", o: Options{Types: []string{"a=inet"}, Hex: []string{"a"}}, want: "a inet: 8.8.8.8"},
		{input: "a\n134744072\n2001:db8::\n", o: as("a=inet"), want: "a inet: 8.8.8.8; 2001:db8::"},
		{input: "a\n1.2.3.4\n5\n", o: as("a=inet"), says: "no inet"},
		{input: "a\n-1\n", o: as("a=inet"), says: "no inet"},
	})
}

func TestTimes(t *testing.T) {
	try(t, []example{
		{input: "t\n9:05\n2:30:01.50 PM\n24:00\n", want: "t time: 09:05:00; 14:30:01.5; 24:00:00"},
		{input: "score\n3:1\n", want: "score text: 3:1"},
		{input: "t\n093005\n", o: as("t=time"), want: "t time: 09:30:05"},
		{input: "t\n20250304 093000123\n20250304T093000\n20250304-09:30:00\n", want: "t timestamp: 2025-03-04 09:30:00.123; 2025-03-04 09:30:00; 2025-03-04 09:30:00"},
		{input: "t\n20250304T093000Z\n04.03.2025 09:30:00 GMT+0100\n", o: Options{DateOrder: "dmy"}, want: "t timestamptz: 2025-03-04 09:30:00+00; 2025-03-04 09:30:00+0100"},
		{input: "invoice\n20250304-0001\n", want: "invoice text: 20250304-0001"},
		{input: "ts\n20250304093000\n", want: "ts bigint: 20250304093000", says: "--type ts=timestamp"},
		{input: "ts\n20250304093000\n", o: as("ts=timestamp"), want: "ts timestamp: 2025-03-04 09:30:00"},

		{input: "ts\n1700000000\n", want: "ts bigint: 1700000000", says: "--type ts=timestamptz"},
		{input: "ts\n1700000000.25\n0\n-1.5\n", o: as("ts=timestamptz"), says: "in seconds",
			want: "ts timestamptz: 2023-11-14 22:13:20.25+00; 1970-01-01 00:00:00+00; 1969-12-31 23:59:58.5+00"},
		{input: "ts\n1700000000123\n", o: as("ts=timestamp"), want: "ts timestamp: 2023-11-14 22:13:20.123+00", says: "milliseconds"},
		{input: "ts\n1700000000123456\n", o: as("ts=timestamptz"), want: "ts timestamptz: 2023-11-14 22:13:20.123456+00"},
		{input: "ts\n1700000000123456789\n", o: as("ts=timestamptz"), want: "ts timestamptz: 2023-11-14 22:13:20.123456789+00", says: "rounded"},
		{input: "ts\n1700000000123\n1700000000\n", o: as("ts=timestamptz"), says: "line 3",
			want: "ts timestamptz: 2023-11-14 22:13:20.123+00; 1970-01-20 16:13:20+00"},
		{input: "ts\n1700000000\n", o: as("ts=date"), says: "cannot hold"},
		{input: "ts\n20250230\n", o: as("ts=date"), says: `line 2 has "20250230", which is no date`},
		{input: "ts\n1700000000\n", existing: []string{"ts timestamp with time zone"}, says: "--type ts=timestamptz"},
	})
}

func TestHexadecimal(t *testing.T) {
	hex := Options{Hex: []string{"code"}}
	try(t, []example{
		{input: "code\n00FF\n0x10\nU+0041\n00-00-0c\n12E3\nNA\n", o: hex, want: `code bigint: 255; 16; 65; 12; 4835; \N`},
		{input: "code\nFFFFFFFFFFFFFFFF\n", o: hex, want: "code numeric: 18446744073709551615"},
		{input: "code\n00FF\nG1\n", o: hex, says: `line 3 has "G1", which is not hexadecimal`},
		{input: "code\n00FF\n0100\n", want: "code text: 00FF; 0100", says: "--hex code"},
	})
}

func TestKeys(t *testing.T) {
	for _, c := range []struct {
		input string
		o     Options
		want  string // the indexes
	}{
		{input: "s,n,id\na,1,2\n", want: "(id)"},
		{input: "s,n\na,1\n", want: "(n)"},
		{input: "s,n\na,1.5\n", want: ""},
		{input: "id,lo,hi\n1,5,9\n", want: "(lo, hi) (id)"},
		{input: "id,lo,hi\n1,5,9\n", o: Options{Unique: true}, want: "(lo, hi) unique (id)"},
		{input: "lo,hi\n5,9\n10,19\n", o: Options{Unique: true}, want: "unique (lo)"},
		{input: "symbol,ts\nA,2025-01-02\nB,2025-01-02\n", o: Options{Unique: true}, want: "unique (symbol, ts)"},
		{input: "country,a,b\nAA,1,9\nBB,10,19\nAA,20,29\n", want: "(a, b)"},
		{input: "n,population\n1,500\n2,300\n", want: "(n)"},
		{input: "1,500\n2,300\n", want: "(column1)"},
		{input: "1\t100\t250\n1\t200\t300\n2\t40\t750\n", want: "(column1, column2, column3)"},
		{input: "#chrom\tchromStart\tchromEnd\n1\t1\t2\n2\t3\t4\n", want: "(chrom, chromstart, chromend)"},
		{input: "sku,price,valid_from,valid_to\nA,1.5,2025-01-01,2025-06-30\nB,2.5,2025-01-01,\nB,2,2024-01-01,2025-03-01\nA,2,2025-07-01,2025-12-31\n", want: "(sku, valid_from, valid_to)"},
		{input: "name,end_ip,start_ip\nA,1.0.0.9,1.0.0.0\n", want: "(start_ip, end_ip)"},
		{input: "price,time,date\n1.5,09:30,2025-01-01\n", want: `(date, "time")`},
		{input: "src,dst\n10.0.0.1,93.0.0.1\n10.0.0.2,93.0.0.9\n", want: "(src)"},
		{input: "time,ip,status\n2025-01-01 10:00,1.1.1.1,200\n2025-01-01 10:01,1.1.1.1,200\n", want: `("time")`},
		{input: "ts,ticker,low,high\n2025-01-01,A,1,5\n2025-01-01,B,2,6\n", want: "(ticker, ts)"},
		{input: "symbol,ts,price\nA,1700000000,1.5\n", want: "(symbol, ts)"},
		{input: "order_id,customer,day\n1,Ann,2025-01-01\n2,Ann,2025-01-02\n", want: "(order_id)"},
		{input: "zip\n01\n", o: Options{Key: []string{"ZIP"}}, want: "(zip)"},
		{input: "a,b,c\n1,2,3\n", o: Options{Key: []string{"c,a", "b"}}, want: "(c, a, b)"},
		{input: "\"a,b\",a,b\n1,2,3\n", o: Options{Key: []string{"a,b"}}, want: `("a,b")`},
		{input: "1.0.0.0,1.0.0.9\n", o: Options{Key: []string{"column2"}}, want: "(last)"},
	} {
		_, said, err := rehearse(t, c.input, c.o)
		var got []string
		for _, m := range reportedIndex.FindAllStringSubmatch(said, -1) {
			got = append(got, m[1]+m[2])
		}
		if err != nil || strings.Join(got, " ") != c.want {
			t.Errorf("%q: %v\n%s\nwant %s", c.input, err, said, c.want)
		}
	}
	try(t, []example{
		{input: "k\n1\n2\nx\n", o: Options{Key: []string{"k"}}, says: `line 4 has "x"`},
		{input: "k\n1\n", o: Options{Key: []string{"j"}}, says: "the file has k"},
		{input: "name\nO'Neil\n", o: Options{Key: []string{"name"}}, want: "name text: O'Neil", says: "WHERE name = 'O''Neil';"},
		{input: "from,to\n1,2\n", want: "from bigint, to bigint: 1|2", says: `WHERE 1 BETWEEN "from" AND "to";`},
	})
}

var reportedIndex = regexp.MustCompile(`Index: (unique )?on (\(.*?\))`)
