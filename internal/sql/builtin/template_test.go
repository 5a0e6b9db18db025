package builtin

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/recorded"
)

// Templates are put together from parts, each chosen from a list divided by "|".
func TestTemplatesAgreeWithPostgres(t *testing.T) {
	conn := recorded.Oracle(t)
	c, r := recorded.Session(t, conn, "America/New_York"), rand.New(rand.NewPCG(*seed, 0))
	choose := func(lists ...string) (text string) {
		for _, list := range lists {
			choices := strings.Split(list, "|")
			text += choices[r.IntN(len(choices))]
		}
		return text
	}
	compare := func(question string) {
		got, want := recorded.Answer(ask(c, question)), recorded.Answer(askPostgres(conn, question))
		if got != want && (!strings.HasPrefix(got, "ERROR") || !strings.HasPrefix(want, got[:len("ERROR 22007")])) && !strings.Contains(got, "more than one sign") {
			t.Errorf("%s\n got %s\nwant %s", question, got, want)
		}
	}
	for range 60 * *rounds {
		compare("to_char(" + choose("|-", "0|1|12|100|485|1234|0.5|0.04|0.996|12.30|148.5|1234567.891", "||::float8|::int8") + ", '" +
			choose("||FM|fm", `|||$|L|"No. "|S|MI|SG`, "9|0|99|990|0999|9,999|9G999G990|999-0000", "||.9|.99|.00|D09|.990", "|||%| x|S|MI|PR") + "')")
	}
	compare("to_char(12345.67::float4, '99999.999')")
	dates := [][2]string{
		{"YYYY-MM-DD", "2024-02-29|2023-02-29|2024/3/5|24-1-1|2024-13-01|2024|2024-x| 1999 - 12 - 31"},
		{"YYYYMMDD", "20240310|2024031|202|19991232"}, {"DD Mon YYYY", "05 Dec 2000|5 dec 99|05 December 2000|1  JAN  2020"},
		{"FMMonth DDth, YY", "March 3rd, 24|may 21st, 70|July 4th 1776|Mars 1st, 01|June 1st, 519"}, {"Dy, MM/DD/YYYY", "Tue, 11/03/2024|Tue 1/2/3"},
		{"YYYY DDD", "2024 366|2023 366|2023 60"},
	}
	clocks := [][2]string{
		{"", "| trailing"}, {" HH24:MI:SS", "| 02:30:00| 1:2:3| 24:00:00| 23:59:60| 01:30"}, {" HH:MI AM", " 12:05 am| 12:05 PM| 13:00 pm| 7:00| 7:00 xm"},
		{`"T"HH24:MI:SS.MS`, "T10:00:00.5|T10:00:00.123|T10:00:00.1234"}, {" HH24MISS.US TZH:TZM", " 101112.000123 -03:30| 101112.5 +05:45| 101112.5-08| 101112.5 16"},
	}
	for range 30 * *rounds {
		date, clock := dates[r.IntN(len(dates))], clocks[r.IntN(len(clocks))]
		compare(choose("to_date|to_timestamp") + "('" + choose(date[1], clock[1]) + "', '" + date[0] + clock[0] + "')")
	}
	// Fields in any order and with any separators, or none. What is read must be PostgreSQL's answer.
	fields := strings.Fields(`YYYY:2024|1999|24 YYYY:2021 YY:24|7 YYY:519|024 Y:5 IYYY:2021|2026 MM:03|1|12 Mon:Mar|dec DD:10|1|31 DDth:3rd DDD:060|366
		IDDD:010 WW:32|01 IW:32|53 D:3 ID:7|1 Dy:Sun|Wed Q:1|4 HH24:02|23 HH:12|07 MI:30|5 SS:59 MS:25|250 US:5|000123 FF3:250|5 FF1:25
		PM:pm|AM A.M.:p.m. BC:bc|AD TZH:+05|-03|08 TZM:30 FMMM:3|11 FX: "T":T|  CC:21 W:2 J:2460000 SSSS:3600`)
	for range 60 * *rounds {
		var text, template string
		for _, i := range r.Perm(len(fields))[:1+r.IntN(5)] {
			pattern, texts, _ := strings.Cut(fields[i], ":")
			separator := choose(`||| | |-|:|  |"-"`)
			template += pattern + separator
			text += choose(texts) + strings.Trim(separator, `"`) + choose("||||||| |-")
		}
		question := "to_timestamp('" + text + "', '" + template + "')"
		got, err := ask(c, question)
		want := recorded.Answer(askPostgres(conn, question))
		// PostgreSQL finds some fields in conflict that are given twice and agree.
		if err == nil && got != want && !strings.Contains(want, "conflicting") {
			t.Errorf("%s\n got %s\nwant %s", question, got, want)
		}
	}
}
