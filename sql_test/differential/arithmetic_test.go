package differential

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/sql_test/internal/answer"
)

// number returns the kind of expression that sqllogictest's random files have:
// piled signs, casts, and NULLs of no type.
func (g *generator) number(depth int) string {
	part := func() string { return g.number(depth - 1) }
	switch n := g.IntN(14); {
	case depth <= 0 || n < 3:
		return g.either("", "", "- ", "+ ") + g.either("i", "i", "j", "f", fmt.Sprint(g.IntN(100)), fmt.Sprint(g.IntN(100)))
	case n < 8:
		return part() + g.either(" + ", " - ", " * ", " / ") + part()
	case n < 10:
		return g.either("", "- ", "+ ") + "CAST (" + g.nullable(depth-1) + " AS " + g.either("INTEGER", "REAL", "NUMERIC") + ")"
	case n < 11:
		return g.either("COALESCE", "NULLIF") + " (" + g.nullable(depth-1) + ", " + part() + ")"
	case n < 12:
		return "CASE " + g.either(part()+" WHEN "+part(), "WHEN "+g.condition(depth-1)) + " THEN " + part() + " ELSE " + g.nullable(depth-1) + " END"
	}
	return g.either("- ", "+ ", "") + "(" + part() + ")"
}

func (g *generator) nullable(depth int) string {
	if g.oneIn(4) {
		return "NULL"
	}
	return g.number(depth)
}

func (g *generator) condition(depth int) string {
	operand := func() string { return g.nullable(depth) }
	switch n := g.IntN(9); {
	case n < 2 && depth > 0:
		return "(" + g.condition(depth-1) + g.either(" AND ", " OR ") + g.condition(depth-1) + ")"
	case n < 3:
		return "NOT " + g.condition(depth)
	case n < 4:
		return operand() + " IS" + g.not() + " NULL"
	case n < 5:
		return operand() + g.not() + " BETWEEN " + operand() + " AND " + operand()
	case n < 7:
		return operand() + g.not() + " IN (" + g.list(3, ", ", operand) + ")"
	}
	return operand() + g.operator() + operand()
}

func TestArithmeticAgreesWithPostgres(t *testing.T) {
	p := pair{t: t, ours: connect(t), theirs: answer.NewOracle(t).Empty(t), mode: pgx.QueryExecModeSimpleProtocol}
	p.setUp("CREATE TABLE t (i integer PRIMARY KEY, j integer, f float)",
		"INSERT INTO t SELECT g * 83 % 997, nullif(g * 37 % 101, 10), g * 41.25 FROM generate_series(1, 10) g",
		"CREATE INDEX ON t (j)", "CREATE INDEX ON t (f)")
	// Which overflow or division by zero a server meets depends on its order of work.
	p.excused = func(ours, theirs answer.Answer) bool {
		return strings.HasPrefix(ours.Code, "22") || strings.HasPrefix(theirs.Code, "22")
	}
	g := &generator{Rand: rand.New(rand.NewPCG(*seed, 0))}
	for range statementsPerRound * roundCount() / 2 {
		output := g.number(2)
		if g.oneIn(4) {
			output = g.either("min", "max", "count") + g.either(" (ALL ", " (DISTINCT ") + output + ") * - count(*)"
		}
		p.compare("SELECT "+output+" FROM t WHERE "+g.condition(2), false)
	}
	p.report()
}
