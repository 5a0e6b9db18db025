package load

import (
	"strings"
	"testing"
)

func TestFirstLine(t *testing.T) {
	const header, row, refused = "with a header on line 1", "with no header", "could be a"
	for input, want := range map[string]string{
		"::,1fff:ffff::,ZZ\n2000::,2000::ff,CH\n":                                      row,
		"AA,Northland\nBB,Southland\nCC,Eastland\n":                                    row,
		"02A0FF,First\n020000,Second\n020001,Third\n":                                  row,
		"00-22-72,Acme\n00-D0-EF,Igt\nF4-BD-9E,Cisco\n":                                row,
		"ann@example.org,Ann\nbob@example.com,Bob\n":                                   row,
		"unknown,Ann\n1,Bob\nunknown,Cy\n2,Di\n3,Ed\n":                                 row,
		"Ann,Paris\nBob,Rome\nCy,Paris\n":                                              row,
		"A,NaN,1\nB,2.5,2\n":                                                           row,
		"10.0.0.0,#DIV/0!\n10.0.0.1,2.5\n":                                             row,
		"09:30,open\n16:00,close\n":                                                    row,
		"FR,2023,2024\nDE,2020,2021\n":                                                 row,
		"AA,city\nBB,city\n":                                                           row,
		"f47ac10b-58cc-4372-a567-0e02b2c3d479\n9b1deb4d-3b7d-4bad-9bdd-2b0d7b3dcb6d\n": row,

		"name,city\nAnn,Paris\n":                   header,
		"Name,ISO\nFrance,FRA\nSpain,ESP\n":        header,
		"ID,Name\nUS,United States\nFR,France\n":   header,
		"fruit,origin\nApple,Kent\n":               header,
		"Kennung,Land\nAA,Northland\nBB,Southland": header,
		"home_town,pet\nparis,cat\n":               header,
		"Contact,Who\nann@example.org,Ann\n":       header,
		"id,address1\n1,B12\n":                     header,

		"Ann,Paris\nBob,Rome\n":              refused,
		"Ann,Paris\n":                        refused,
		"ID,Indonesia\nUS,United States\n":   refused,
		"Unrouted,AA\n1,BB\n2,CC\n":          refused,
		"AA,1999,2000\nBB,5,6\nCC,7,8\n":     refused,
		"# of cats,5\ndogs,6\nmice,7\n":      refused,
		"Mexico City,Mexico\nParis,France\n": refused,
	} {
		_, said, err := rehearse(t, input, Options{})
		if err != nil {
			said = err.Error()
		}
		if !strings.Contains(said, want) {
			t.Errorf("%q: got %q, want %q", input, said, want)
		}
	}
}

func TestKnownNamesMakeAHeader(t *testing.T) {
	const input = "Fruit,Origin\nApple,Kent\n"
	try(t, []example{
		{input: input, existing: []string{"origin text", "fruit text"}, want: "fruit text, origin text: Apple|Kent"},
		{input: input, o: Options{Columns: []string{"fruit", "origin"}}, want: "fruit text, origin text: Apple|Kent"},
		{input: input, o: Options{Columns: []string{"x", "y"}}, says: "--header or --no-header"},
	})
}
