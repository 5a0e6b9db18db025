package load

import (
	"archive/zip"
	"io"
	"strings"
	"testing"
)

// zipped returns an archive of files, given as a name, its content, a name, and so on.
func zipped(files ...string) string {
	var b strings.Builder
	archive := zip.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		w, err := archive.Create(files[i])
		if err != nil {
			panic(err)
		}
		if _, err := io.WriteString(w, files[i+1]); err != nil {
			panic(err)
		}
	}
	if err := archive.Close(); err != nil {
		panic(err)
	}
	return b.String()
}

func TestArchives(t *testing.T) {
	two := zipped("geo/LICENSE.txt", "free", "geo/v4.csv", "n\n4\n", "geo/v6 blocks.csv", "n\n6\n")
	bomb := "n\n" + strings.Repeat("1"+strings.Repeat(" ", 1000)+"\n", 3*testMemory/1000)
	try(t, []example{
		{input: two, says: "pass --member geo/v4.csv or --member 'geo/v6 blocks.csv'"},
		{input: two, o: Options{Member: "geo/v4.csv"}, want: "n bigint: 4", says: `"geo/v4.csv" from the archive`},
		{input: two, o: Options{Member: "v6 blocks.csv"}, want: "n bigint: 6"},
		{input: two, o: Options{Member: "v5.csv"}, says: "0 members named"},
		{input: two[:len(two)-30], says: "cut short"},
		{input: zipped(), says: "empty"},
		{input: zipped("[Content_Types].xml", "", "xl/workbook.xml", ""), says: "spreadsheet"},
		{input: zipped("inner.zip", two), says: "another zip archive"},
		{input: "n\n1\n", o: Options{Member: "a"}, says: "--member is for zip"},
		{input: zipped("t.csv", bomb), says: "far more than the server's 16 MB"},
		{input: gzipped(bomb), says: "far more than the server's 16 MB"},
	})
}

func TestJSONLines(t *testing.T) {
	try(t, []example{
		{input: `{"id": 1, "Net": "1.0.0.0/24", "ok": true}` + "\r\n\r\n" + `{ "ok":null,"id":2.5e0, "at":"2025-01-02T03:04:05Z" }` + "\n{}",
			want: `id numeric, net cidr, ok boolean, at timestamptz: 1|1.0.0.0/24|t|\N; 2.5e0|\N|\N|2025-01-02 03:04:05+00; \N|\N|\N|\N`},
		{input: `{"s":"a\"}\\\n\u00e9","t":"","u":"\\N"}`, want: `s text, t text, u text: a"}\\\né||\\N`},
		{input: `{"o":{"a":[1,"]"]},"n":1234567890123456789}`, want: `o jsonb, n bigint: {"a":[1,"]"]}|1234567890123456789`},
		{input: `{"zip":"90210"}`, want: "zip text: 90210", says: "--type zip=bigint"},
		{input: `{"zip":"90210"}`, o: as("zip=bigint"), want: "zip bigint: 90210"},
		{input: `{"a":1}` + "\n" + `{"type":"metadata"}`, o: Options{Footer: new(1)}, want: "a bigint: 1"},
		{input: byteOrderMark + `{"a":"a","b":"b"}`, want: "a text, b text: a|b"},
		{input: `{"a":1}` + "\n" + `{"a":`, says: "line 2"},
		{input: `{"a":1}` + "\n[1]", says: "line 2"},
		{input: "```json\n// made today\n" + `{"a":1}` + "\n```\n", want: "a bigint: 1"},
		{input: `{"a":1,"a":2}`, says: "comes twice"},
		{input: `{"a":"\u0000"}`, says: "cannot hold"},
		{input: "{\n\"a\": 1\n}", says: "jq -c ."},
		{input: `[{"a":1}]`, says: "jq -c '.[]'"},
		{input: "{}", says: "no keys"},
	})
}
