package differential

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/sql_test/internal/answer"
)

// family makes random writes to three tables, each of which refers to the one before.
type family struct{ *rand.Rand }

var generations = []string{"top", "middle", "bottom"}

func (f family) rules() string {
	action := func() string {
		return pick(f.Rand, "NO ACTION", "RESTRICT", "CASCADE", "CASCADE", "SET NULL", "SET DEFAULT")
	}
	timing := pick(f.Rand, "", "DEFERRABLE", "INITIALLY DEFERRED")
	return fmt.Sprintf("%s ON UPDATE %s ON DELETE %s %s", pick(f.Rand, "", "", "MATCH FULL"), action(), action(), timing)
}

func (f family) schema() []string {
	return []string{
		"DROP TABLE IF EXISTS top, middle, bottom",
		"CREATE TABLE top (id int, a text DEFAULT '1', b int, PRIMARY KEY (id, a))",
		"CREATE TABLE middle (id bigint PRIMARY KEY, a varchar DEFAULT '1', b smallint DEFAULT 1, FOREIGN KEY (a, b) REFERENCES top (a, id) " + f.rules() + ")",
		"CREATE TABLE bottom (id int UNIQUE " + pick(f.Rand, "DEFERRABLE", "INITIALLY DEFERRED") + ", a text, b int DEFAULT 1 REFERENCES middle " + f.rules() + ")",
		"CREATE INDEX ON middle " + pick(f.Rand, "(a, b)", "(b)", "(a, id)", "(id, b)"),
		"CREATE INDEX ON bottom " + pick(f.Rand, "(b)", "(b, a)", "(a)"),
		"INSERT INTO top SELECT g, '1' FROM generate_series(0, 5) g",
		"INSERT INTO middle SELECT g, '1', g FROM generate_series(0, 5) g",
	}
}

func (f family) value(column string) string {
	switch {
	case column != "id" && f.IntN(8) == 0:
		return "NULL"
	case column == "a":
		return pick(f.Rand, "'1'", "'1'", "'1'", "'2'")
	}
	return fmt.Sprint(f.IntN(8))
}

// statement changes the keys of one row at most: with several, the outcome may depend on their order.
func (f family) statement() string {
	table, column := pick(f.Rand, generations...), pick(f.Rand, "id", "a", "b")
	switch n := f.IntN(20); {
	case n < 7:
		return fmt.Sprintf("INSERT INTO %s VALUES (%s, %s, %s)", table, f.value("id"), f.value("a"), f.value("b"))
	case n < 12:
		return fmt.Sprintf("UPDATE %s SET %s = %s WHERE id = %s AND a = %s", table, column, f.value(column), f.value("id"), f.value("a"))
	case n < 15:
		return fmt.Sprintf("DELETE FROM %s WHERE id = %s AND a = %s", table, f.value("id"), f.value("a"))
	}
	return pick(f.Rand, "BEGIN", "BEGIN", "COMMIT", "SAVEPOINT s", "ROLLBACK TO s", "SET CONSTRAINTS ALL DEFERRED", "SET CONSTRAINTS ALL IMMEDIATE")
}

func TestForeignKeysAgree(t *testing.T) {
	p := pair{t: t, ours: connect(t), theirs: answer.NewOracle(t).Empty(t), mode: pgx.QueryExecModeSimpleProtocol}
	// Of two deferred checks that both fail, either may be first.
	p.excused = func(ours, theirs answer.Answer) bool {
		codes := ours.Code + theirs.Code
		return codes == "2350323505" || codes == "2350523503"
	}
	for round := *seed; round < *seed+uint64(roundCount()) && !t.Failed(); round++ {
		f := family{rand.New(rand.NewPCG(round, 0))}
		history := f.schema()
		p.setUp("ROLLBACK")
		p.setUp(history...)
		for i := 0; i < 100 && !t.Failed(); i++ {
			history = append(history, f.statement())
			p.compare(history[len(history)-1], false)
			if p.ours.PgConn().TxStatus() == 'E' {
				history = append(history, pick(f.Rand, "ROLLBACK TO s", "ROLLBACK"))
				p.setUp(history[len(history)-1])
			}
			p.compare("SELECT 1, * FROM top UNION ALL SELECT 2, * FROM middle UNION ALL SELECT 3, * FROM bottom", false)
		}
		if t.Failed() {
			t.Logf("seed %d: %q", round, history)
		}
	}
	p.report()
}
