package catalog

import (
	"strings"
	"testing"
)

// The short forms are PostgreSQL's.
func TestPretty(t *testing.T) {
	for long, want := range map[string]string{
		`(a <> ''::text)`: `a <> ''::text`,
		`((a > 0) AND ((b < 1) OR (NOT (c IS NULL))))`:       `a > 0 AND (b < 1 OR NOT c IS NULL)`,
		`(((a > 0) AND (b < 1)) OR c)`:                       `a > 0 AND b < 1 OR c`,
		`(NOT (a AND b))`:                                    `NOT (a AND b)`,
		`(((a - b) - (c - d)) > ((a + b) * (c * d)))`:        `(a - b - (c - d)) > ((a + b) * (c * d))`,
		`((a + (b * c)) IS NULL)`:                            `(a + b * c) IS NULL`,
		`(length((a)::text) < ((b + 1))::numeric(5,1))`:      `length(a::text) < (b + 1)::numeric(5,1)`,
		`(abs((a - b)) = ANY (ARRAY[1, (c + 2)]))`:           `abs(a - b) = ANY (ARRAY[1, c + 2])`,
		`(("a) OR (b" = 'it''s) AND (') AND ((- "OR") < 1))`: `"a) OR (b" = 'it''s) AND (' AND (- "OR") < 1`,
	} {
		if got := pretty(long); got != want {
			t.Errorf("%s\n got %s\nwant %s", long, got, want)
		}
	}
}

// pg_get_expr takes any text.
func TestPrettyOfOtherText(t *testing.T) {
	for _, text := range []string{"", ")", "(", "'", `"`, "()", "é", strings.Repeat("(", 100_000)} {
		if got := pretty(text); len(got) > len(text)+deepest {
			t.Errorf("%.20q became %.20q", text, got)
		}
	}
}
