package sqltext

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	pg "github.com/pganalyze/pg_query_go/v5"
	"pgregory.net/rapid"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

func TestShapesAndLiterals(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT a1, $1 FROM t WHERE k = 42":                 `SELECT a1, $1 FROM t WHERE k = ?4 [42]`,
		"VALUES (1.5, .5e-3, 3000000000, 1e2)":              `VALUES (?n, ?n, ?8, ?n) [1.5 .5e-3 3000000000 1e2]`,
		"VALUES (2147483647, 2147483648, 2147483649)":       `VALUES (?4, 2147483648, ?8) [2147483647 2147483649]`,
		"VALUES (9223372036854775808, 9223372036854775809)": `VALUES (9223372036854775808, ?n) [9223372036854775809]`,
		`SELECT 'it''s', E'\'', $q$'$q$, "'", 'a\'`:         `SELECT ?s, E'\'', $q$'$q$, "'", ?s [it's a\]`,
		"SELECT 'a'\n'b' /* 1 /* ; */ 2 */ -- ;3":           "SELECT 'a'\n'b' /* 1 /* ; */ 2 */ -- ;3 []",
		";SELECT ';';; (SELECT 2;3); -- none":               `SELECT ?s; [;] (SELECT ?4;?4); [2 3]`,
	} {
		statements, err := new(Splitter).Split(text)
		got := ""
		for _, s := range statements {
			var literals []string
			for _, l := range s.Literals {
				literals = append(literals, l.Text)
			}
			got += fmt.Sprint(strings.ReplaceAll(string(s.Shape), "\x00", "?"), " ", literals)
		}
		if got != want || err != nil {
			t.Errorf("%s\n got %s, %v\nwant %s", text, got, err, want)
		}
	}
}

func TestErrorPositionCountsCharactersOfTheWholeText(t *testing.T) {
	statements, _ := new(Splitter).Split("SELECT 'é'; SELECT 'é' FROM FROM")
	if _, err := statements[1].Tree(); sqlerr.From(err).Position != 29 {
		t.Errorf("position %d, want 29", sqlerr.From(err).Position)
	}
}

// A chain is a start, a link that is repeated, a middle, and an end that is repeated too.
type chain [4]string

func (c chain) of(n int) string {
	return c[0] + strings.Repeat(c[1], n) + c[2] + strings.Repeat(c[3], n)
}

// Each of these makes the tree a level deeper with each link. Some hide the
// link among the words that start the count anew.
var deepChains = []chain{
	{"SELECT 1", "+1"}, {"SELECT 1", "::int"}, {"SELECT 1", " IS NULL"}, {"SELECT ", "NOT ", "true"}, {"SELECT ", "- ", "a"},
	{"SELECT a", ` COLLATE "C"`}, {"SELECT a", " AT TIME ZONE 'UTC'"}, {"SELECT a", " IN (1, 2)"}, {"SELECT a", " + f(1, 2)"},
	{"SELECT a", " + t.and"}, {"SELECT a", " + t . /* */ when"}, {"SELECT a", " BETWEEN 1 AND 2 IS NULL"},
	{"SELECT a", " + CASE WHEN a OR b THEN t.end END"}, {"SELECT a", " + ARRAY[1, 2]"}, {"SELECT a", ` || '\' || E'\',' || $x$,$x$`},
	{"SELECT 1, 2", " UNION SELECT 1, 2"}, {"SELECT 1, 2", " EXCEPT SELECT 1, 2 WHERE a AND b"}, {"SELECT 1", " INTERSECT SELECT 1, 2 AS case"},
	{"SELECT 1", " UNION SELECT 1, 2 AS as"}, {"SELECT 1", " UNION SELECT 1, t.as"}, {"SELECT 1", ` UNION SELECT 1, 2 AS "x"`},
	{"SELECT FROM t", " JOIN t ON a AND t.as"}, {"SELECT FROM t", " CROSS JOIN t"}, {"SELECT FROM t", " JOIN t", "", " ON a OR b"},
	{"SELECT ", "f(1, ", "1", ")"}, {"SELECT ", "(a OR (b AND ", "c", "))"}, {"SELECT ", "CASE WHEN a THEN ", "1", " END"},
	{"", "SELECT 1, (", "SELECT 1", ")"}, {"", "WITH w AS (", "SELECT 1", ") SELECT 1"}, {"SELECT ARRAY", "[", "1", "]"},
}

func TestDeepChainsAreRefused(t *testing.T) {
	for _, c := range deepChains {
		if _, _, err := Parse(c.of(100)); err != nil {
			t.Errorf("100 of %q: %v", c, err)
		}
		// Split must refuse it, for the parser might not come back.
		if _, err := new(Splitter).Split(c.of(maxDepth + 1)); !sqlerr.Is(err, sqlerr.StatementTooComplex) {
			t.Errorf("%d of %q: %v", maxDepth+1, c, err)
		}
	}
}

func TestFlatListsMayBeLong(t *testing.T) {
	for _, c := range []chain{
		{"SELECT a IN (", "-1, ", "1)"}, {"VALUES ", "(1, 'a'::text), ", "(1, 'a')"}, {"SELECT ", "a = 1 OR ", "b"},
		{"SELECT ", "a BETWEEN 1 AND 2 AND ", "b"}, {"SELECT ", "(a AND b) OR ", "c"}, {"SELECT CASE ", "WHEN a THEN b ", "END"},
	} {
		if _, _, err := Parse(c.of(2 * maxDepth)); err != nil {
			t.Errorf("%q: %v", c, err)
		}
	}
}

// checkLexer holds the lexer to the real scanner: if that takes a text, both
// find its words and its punctuation in the same places.
func checkLexer(t rapid.TB, text string) {
	real, err := pg.Scan(text)
	if err != nil || strings.Contains(text, "\x00") || !utf8.ValidString(text) {
		return
	}
	counts := func(at int) bool {
		rest := strings.ToLower(text[at:min(at+3, len(text))])
		prefixed := rest == "u&'" || rest == `u&"` || len(rest) > 1 && rest[1] == '\'' && strings.Contains("ebxn", rest[:1])
		return isWordStart(text[at]) && !prefixed || strings.Contains("()[],;", text[at:at+1])
	}
	var got, want []int
	for i, token := range real.Tokens {
		// The scanner of pg_query does not continue a string over a comment, but then the parser refuses it.
		if i > 0 && real.Tokens[i-1].Token == pg.Token_SQL_COMMENT && text[token.Start] == '\'' {
			return
		}
		if counts(int(token.Start)) {
			want = append(want, int(token.Start))
		}
	}
	lex := lexer{text: text}
	for token := lex.next(); token.kind != endToken; token = lex.next() {
		if token.kind == junkToken {
			return
		}
		if counts(token.at) {
			got = append(got, token.at)
		}
	}
	if !slices.Equal(got, want) {
		t.Fatalf("%q has tokens at %v, want %v", text, got, want)
	}
}

var fragments = strings.Split(`'|''|'a'|\|\'|E'|e'\\'|b'1'|N'|U&'|U&"a"|"|"a""b"|$|$$|$a$|$1|/*|*/|--|-|*|/|+|.|1|1.|e|e5|a|é|(|)|,|;| | |`+"\n|\r|\f", "|")

func TestLexerAgreesWithScanner(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, parts := range rapid.SliceOfN(rapid.SliceOfN(rapid.SampledFrom(fragments), 1, 12), 100, 100).Draw(t, "texts") {
			checkLexer(t, strings.Join(parts, ""))
		}
	})
}

func FuzzSplit(f *testing.F) {
	f.Add(strings.Join(fragments, " "))
	f.Add("SELECT E'a'\n'\\'', $a$ $$ $a$, 1.e5 /* /* */ */ -- '\n; CASE END ))")
	f.Fuzz(func(t *testing.T, text string) {
		checkLexer(t, text)
		statements, _ := new(Splitter).Split(text)
		for _, s := range statements {
			if _, err := s.Tree(); err != nil && sqlerr.Is(err, sqlerr.InternalError) {
				t.Errorf("%q: %v", s.SQL, err)
			}
		}
	})
}
