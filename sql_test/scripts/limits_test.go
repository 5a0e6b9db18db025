package scripts

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/sql_test/internal/answer"
)

// nest puts a text in its own %s, n times.
func nest(n int, text, core string) string {
	for i := range n {
		core = strings.NewReplacer("%s", core, "%d", fmt.Sprint(i)).Replace(text)
	}
	return core
}

// Each level of these doubles the work of planning or the size of the plan.
func TestNestingThatMultipliesIsBounded(t *testing.T) {
	conn := connect(t)
	answer.Ask(t, conn, simple, "CREATE TABLE t (a int4 PRIMARY KEY)")
	for _, c := range []struct{ whole, level, core string }{
		{"SELECT %s", "(%s BETWEEN false AND true)", "true"},
		{"%s", "SELECT a FROM (%s) s FULL JOIN t USING (a)", "TABLE t"},
		{"SELECT FROM %s", "(%s FULL JOIN t t%d ON true)", "t"},
		{"SELECT FROM %s", "(t t%d CROSS JOIN t u%d LEFT JOIN %s ON true)", "t"},
		{"SELECT (%s) FROM t", "WITH w AS (%s) SELECT x.a FROM w x, w y", "SELECT t.a"},
	} {
		for levels, want := range map[int]string{3: "", 30: "54001"} {
			if got := answer.Ask(t, conn, simple, fmt.Sprintf(c.whole, nest(levels, c.level, c.core))); got.Code != want {
				t.Errorf("%d of %s: %s", levels, c.level, got)
			}
		}
	}
}

func TestLongListsWork(t *testing.T) {
	const n = 3100 // longer than a chain may be
	list := func(item, separator string) string {
		items := make([]string, n)
		for i := range items {
			items[i] = fmt.Sprintf(item, i)
		}
		return strings.Join(items, separator)
	}
	conn := connect(t)
	answer.Ask(t, conn, simple, "CREATE TABLE t (a int4 PRIMARY KEY, b int4)")
	answer.Ask(t, conn, simple, "INSERT INTO t VALUES "+list("(%d, 0)", ", "))
	for _, where := range []string{
		"a IN (" + list("%d", ", ") + ")", list("a = %d", " OR "), list("a <> -1 - %d", " AND "), "(a, b) IN (" + list("(%d, 0)", ", ") + ")",
	} {
		if got := answer.Ask(t, conn, simple, "SELECT count(*) FROM t WHERE "+where); len(got.Rows) != 1 || got.Rows[0] != fmt.Sprint(n) {
			t.Errorf("%.40s: %s", where, got)
		}
	}
}
