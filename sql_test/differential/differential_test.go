package differential

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
	"github.com/dilidb/dilidb/sql_test/internal/answer"
)

var (
	seed   = flag.Uint64("seed", 1, "seed of the first round")
	rounds = flag.Int("rounds", 8, "how many rounds to run")
	period = flag.Duration("for", 0, "go on with more rounds for this long")
)

const statementsPerRound = 300

func roundCount() int {
	if testing.Short() {
		return min(*rounds, 4)
	}
	return *rounds
}

func connect(t *testing.T) *pgx.Conn {
	return testenv.Connect(t, testserver.Start(t, server.Config{}).URL())
}

// pair is two servers that must agree.
type pair struct {
	t            *testing.T
	ours, theirs *pgx.Conn
	mode         pgx.QueryExecMode
	excused      func(ours, theirs answer.Answer) bool

	compared, skipped, withRows, failed int
}

func (p *pair) setUp(statements ...string) {
	for _, sql := range statements {
		p.compare(sql, false)
	}
}

func (p *pair) compare(sql string, ordered bool, params ...string) answer.Answer {
	ours := answer.Ask(p.t, p.ours, p.mode, sql, params...)
	theirs := answer.Ask(p.t, p.theirs, pgx.QueryExecModeExec, sql, params...)
	if !ordered {
		slices.Sort(ours.Rows)
		slices.Sort(theirs.Rows)
	}
	switch {
	case ours.Equal(theirs) && ours.Code != "XX000":
		p.compared++
		p.withRows += min(1, len(ours.Rows))
		p.failed += min(1, len(ours.Code))
	case p.excused != nil && p.excused(ours, theirs):
		p.skipped++
	default:
		p.t.Errorf("%s\n%q in mode %v\n--- ours\n%.300s\n--- theirs\n%.300s", sql, params, p.mode, ours, theirs)
	}
	return ours
}

// report fails if the statements have become too idle to show anything.
func (p *pair) report() {
	p.t.Logf("%d statements agree, %d of them with rows and %d with an error; %d not comparable", p.compared, p.withRows, p.failed, p.skipped)
	if !p.t.Failed() && (p.withRows < p.compared/4 || p.skipped > p.compared/10) {
		p.t.Error("too few statements gave rows to compare")
	}
}

// run plays each round on new tables, and shows each query to inspect.
func (p *pair) run(inspect func(sql string, params []string)) {
	root := p.t
	p.mode = pgx.QueryExecModeSimpleProtocol
	p.setUp("SET TimeZone = 'America/New_York'")
	for round, start := *seed, time.Now(); round < *seed+uint64(roundCount()) || time.Since(start) < *period; round++ {
		root.Run(fmt.Sprint("seed=", round), func(t *testing.T) {
			p.t, p.mode = t, pgx.QueryExecModeSimpleProtocol
			p.round(rand.New(rand.NewPCG(round, 0)), round%2 == 0, inspect)
		})
	}
	p.t = root
	p.report()
}

func (p *pair) round(r *rand.Rand, lookups bool, inspect func(sql string, params []string)) {
	g := &generator{Rand: r, constants: r, lookups: lookups}
	p.setUp("ROLLBACK", "DROP TABLE IF EXISTS t0, t1, t2")
	p.setUp(createEnum...)
	schema := g.schema()
	p.setUp(schema...)
	if err := p.ours.DeallocateAll(p.t.Context()); err != nil {
		p.t.Fatal(err)
	}
	var form uint64
	for i := 0; i < statementsPerRound && !p.t.Failed(); i++ {
		writes := r.IntN(5) == 0
		if i == 0 || writes || r.IntN(3) > 0 {
			form, p.mode = r.Uint64(), pick(r, answer.Modes...)
		}
		g.Rand, g.params, g.aliases = rand.New(rand.NewPCG(form, 0)), nil, 0
		g.parameterized = g.oneIn(3)
		sql, ordered := "", false
		if writes {
			sql = g.change()
		} else {
			sql, ordered = g.query()
			inspect(sql, g.params)
		}
		p.compare(sql, ordered, g.params...)
		if p.ours.PgConn().TxStatus() == 'E' || p.theirs.PgConn().TxStatus() == 'E' {
			p.setUp("ROLLBACK")
		}
	}
	if p.t.Failed() {
		p.t.Log(strings.Join(slices.DeleteFunc(schema, func(sql string) bool { return !strings.HasPrefix(sql, "CREATE") }), ";\n"))
	}
}

func TestPostgresAgrees(t *testing.T) {
	p := pair{t: t, ours: connect(t), theirs: answer.NewOracle(t).Empty(t)}
	// Where a zone's offset changes, PostgreSQL's own ordered searches can miss rows.
	for _, method := range []string{"indexscan", "indexonlyscan", "bitmapscan", "mergejoin"} {
		answer.Ask(t, p.theirs, pgx.QueryExecModeExec, "SET enable_"+method+" = off")
	}
	// It refuses some full joins, and for others must merge all the same.
	p.excused = func(_, theirs answer.Answer) bool {
		return strings.HasPrefix(theirs.Message, "FULL JOIN is only supported") || strings.HasPrefix(theirs.Message, "mergejoin input")
	}
	p.run(func(string, []string) {})
}

func TestIndexScanAgreesWithHeapScan(t *testing.T) {
	p := pair{t: t, ours: connect(t), theirs: connect(t)}
	answer.Ask(t, p.theirs, pgx.QueryExecModeExec, "SET enable_indexscan = off")
	marks := []string{"Index Scan", "Search: overlap", "Search: first rows, batched", "Search: skip", "Range Join", "Probed While Cheaper"}
	queries, seen := 0, map[string]int{}
	p.run(func(sql string, params []string) {
		queries++
		if queries%3 != 0 {
			return
		}
		plan := answer.Ask(t, p.ours, pgx.QueryExecModeExec, "EXPLAIN "+sql, params...).String()
		for _, mark := range marks {
			if strings.Contains(plan, mark) {
				seen[mark]++
			}
		}
		if plan := answer.Ask(t, p.theirs, pgx.QueryExecModeExec, "EXPLAIN "+sql, params...); strings.Contains(plan.String(), "Index Scan") {
			t.Errorf("%s uses an index with enable_indexscan off", sql)
		}
	})
	t.Logf("of %d plans: %v", queries/3, seen)
	if !t.Failed() && (len(seen) < len(marks) || seen["Index Scan"] < queries/3/3) {
		t.Error("too few plans use indexes, or some kind of plan never came")
	}
}
