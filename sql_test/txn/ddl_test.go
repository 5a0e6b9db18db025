package txn

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/crashfs"
	"github.com/dilidb/dilidb/internal/testing/testenv"
)

var histories = flag.Uint64("histories", 2, "how many random histories of DDL each test runs")

const transactionsPerHistory = 30

// history runs random transactions of DDL and writes. After each rollback, whole
// or to a savepoint, the database must be as it was, and its indexes sound.
type history struct {
	*testing.T
	random *rand.Rand
	ours   client
	// theirs, if set, is a PostgreSQL that gets the same statements and must agree.
	theirs client
	log    []string
	// worked counts the random statements that succeeded.
	worked int
}

func eachHistory(t *testing.T, run func(h *history, m *machine)) {
	for seed := *firstSeed; seed < *firstSeed+*histories; seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			m := newMachine(t, seed)
			m.must("CREATE ROLE app")
			h := &history{T: t, random: rand.New(rand.NewPCG(seed, 0)), ours: m.connect()}
			defer func() {
				h.ours.Close()
				if t.Failed() {
					t.Log(strings.Join(h.log, ";\n"))
				}
			}()
			run(h, m)
			if h.worked < transactionsPerHistory {
				t.Errorf("only %d statements succeeded", h.worked)
			}
		})
	}
}

// try runs a statement that may fail, and reports whether it succeeded.
func (h *history) try(sql string) bool {
	_, err := h.ours.query(sql)
	if err == nil {
		h.log = append(h.log, sql)
	}
	if codeOf(err) == sqlerr.InternalError {
		h.Fatalf("%s: %v", sql, err)
	}
	if h.theirs != nil {
		if _, want := h.theirs.query(sql); (err == nil) != (want == nil) {
			h.Fatalf("%s:\ngot  %v\nwant %v", sql, err, want)
		}
	}
	return err == nil
}

func (h *history) do(sql string) {
	if !h.try(sql) {
		h.Fatal(sql, " fails")
	}
}

// work begins a transaction, and leaves it open after some statements and savepoints.
func (h *history) work() {
	h.do("BEGIN")
	var saved []string // the state at each savepoint
	for range 1 + h.random.IntN(20) {
		switch n := h.random.IntN(12); {
		case n == 0:
			h.do("SAVEPOINT " + savepointName(len(saved)))
			saved = append(saved, h.state(true))
		case n == 1 && len(saved) > 0:
			depth := h.random.IntN(len(saved))
			h.do("ROLLBACK TO " + savepointName(depth))
			saved = saved[:depth+1]
			h.expectState(true, saved[depth])
		default:
			h.step()
		}
	}
}

// step runs one random statement, and undoes it if it fails.
func (h *history) step() {
	if h.try("SAVEPOINT step; " + randomDDL(h.random) + "; RELEASE step") {
		h.worked++
		return
	}
	h.do("ROLLBACK TO step; RELEASE step")
	h.log = h.log[:len(h.log)-1]
}

// transaction runs one to its end, and returns the state after it.
func (h *history) transaction(before string) string {
	h.work()
	if h.random.IntN(3) == 0 {
		h.do("ROLLBACK")
		mustQuery(h, h.ours, "VACUUM")
		h.expectState(true, before)
		return before
	}
	after := h.state(true)
	h.do("COMMIT")
	h.expectState(true, after)
	return after
}

// state describes the database, with or without the temporary tables. It checks
// the indexes against the heap, and that PostgreSQL has the same.
func (h *history) state(temporary bool) string {
	mustQuery(h, h.ours, "SELECT dilidb_check()")
	got := describe(h, h.ours, temporary)
	if h.theirs != nil {
		h.same("PostgreSQL", got, describe(h, h.theirs, temporary))
	}
	return got
}

func (h *history) expectState(temporary bool, want string) {
	h.same("before", h.state(temporary), want)
}

func (h *history) same(what, got, want string) {
	if got != want {
		h.Fatalf("--- got\n%s\n--- %s\n%s", got, what, want)
	}
}

// describe returns the definitions and rows of dilidb or PostgreSQL, in one form.
func describe(t testing.TB, c client, temporary bool) string {
	schemas := "nspname IN ('public', 'x', 'y')"
	if temporary {
		schemas += " OR n.oid = pg_my_temp_schema()"
	}
	with := `WITH r AS (SELECT c.oid, regexp_replace(nspname, '_\d+', '') || '.' || relname AS name, relkind, relowner, reloptions
		FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE ` + schemas + `) `
	queries := []string{
		`SELECT nspname FROM pg_namespace WHERE nspname IN ('public', 'x', 'y')`,
		with + `SELECT name, relkind, pg_get_userbyid(relowner), reloptions, obj_description(oid, 'pg_class') FROM r`,
		with + `SELECT name, attnum, attname, format_type(atttypid, atttypmod), attnotnull, attidentity, atthasdef, col_description(r.oid, attnum)
			FROM r JOIN pg_attribute ON attrelid = r.oid WHERE relkind = 'r' AND attnum > 0 AND NOT attisdropped`,
		with + `SELECT name, indkey, indoption, indisunique FROM r JOIN pg_index ON indexrelid = r.oid`,
		with + `SELECT name, rtrim(conname, '0123456789'), contype, conkey, convalidated FROM r JOIN pg_constraint ON conrelid = r.oid`,
		`SELECT enumtypid::regtype, string_agg(enumlabel, ',' ORDER BY enumsortorder) FROM pg_enum GROUP BY 1`,
		with + `SELECT name, seqincrement FROM r JOIN pg_sequence ON seqrelid = r.oid`,
	}
	tables := mustQuery(t, c, with+`SELECT 'SELECT ''' || name || ''', ' || string_agg(attname, ', ' ORDER BY attnum) || ' FROM ' || name
		FROM r JOIN pg_attribute ON attrelid = r.oid WHERE relkind = 'r' AND attnum > 0 AND NOT attisdropped AND attname <> 'n' GROUP BY name`)
	for _, row := range tables {
		queries = append(queries, row[0])
	}
	var lines []string
	for _, query := range queries {
		for _, row := range mustQuery(t, c, query) {
			lines = append(lines, strings.Join(row, "|"))
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

func TestDDLAgreesWithPostgres(t *testing.T) {
	t.Parallel()
	url := testenv.Postgres(t, "fsync=off", "autovacuum=off").URL()
	mustExec(t, testenv.Connect(t, url), "CREATE ROLE app")
	eachHistory(t, func(h *history, _ *machine) {
		h.theirs = connectRemote(h, url)
		defer h.theirs.Close()
		mustQuery(h, h.theirs, "DROP SCHEMA IF EXISTS public, x, y CASCADE; CREATE SCHEMA public")
		state := h.state(true)
		for range transactionsPerHistory {
			state = h.transaction(state)
		}
	})
}

// TestDDLSurvivesCrashes crashes in or after a commit, which must then be there whole or not at all.
func TestDDLSurvivesCrashes(t *testing.T) {
	t.Parallel()
	eachHistory(t, func(h *history, m *machine) {
		for range transactionsPerHistory / 2 {
			h.transaction(h.state(true))
			if h.random.IntN(3) == 0 {
				h.do("CHECKPOINT")
			}
			before := h.state(false)
			h.work()
			after := h.state(false)
			m.arm(4, crashfs.ErrCrashed)
			acknowledged := h.try("COMMIT")
			h.ours.Close()
			m.crash()
			h.ours = m.connect()
			h.log = append(h.log, "-- a crash")
			if got := h.state(true); acknowledged || got != before {
				h.same("the commit left", got, after)
			}
		}
	})
}
