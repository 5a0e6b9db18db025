package follow

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/dilidb/dilidb/internal/testing/testserver"
)

var (
	seed  = flag.Uint64("seed", 1, "the seed of the random migrations")
	steps = flag.Int("steps", 80, "how many random transactions to run on the source")
)

// migrator draws transactions for the tables that the source has at the moment.
type migrator struct {
	*rand.Rand
	source db
	serial int // makes names and keys new
}

// columnTypes has, for each type, an expression for a random value of it.
var columnTypes = [][2]string{
	{"int", "(random() * 9)::int"},
	{"bigint", "(random() * 1e12)::bigint"},
	{"text", "md5(random()::text)"},
	{"varchar(40)", "'v' || (random() * 9)::int"},
	{"numeric(12, 2)", "random() * 100"},
	{"date", "date '2024-01-01' + (random() * 99)::int"},
	{"int[]", "ARRAY[(random() * 9)::int]"},
	{"jsonb", "jsonb_build_object('n', (random() * 9)::int)"},
	{"mood", "enum_last(NULL::mood)"},
	{"inet", "inet '10.0.0.0' + (random() * 999)::int"},
}

func (m *migrator) fresh(prefix string) string {
	m.serial++
	return fmt.Sprint(prefix, m.serial)
}

// pick returns a random line of a query's result, or "" if it has none.
func (m *migrator) pick(query string) string {
	lines := strings.Split(m.source.run(query), "\n")
	return lines[m.IntN(len(lines))]
}

// statement returns a write or a migration. It may be one that the source refuses.
func (m *migrator) statement() string {
	table := m.pick("SELECT oid::regclass::text FROM pg_class WHERE relkind = 'r' AND relname LIKE 't%' ORDER BY 1")
	kind := columnTypes[m.IntN(len(columnTypes))]
	schema := []string{"public", "side"}[m.IntN(2)]
	if table == "" || m.IntN(25) == 0 {
		name := schema + "." + m.fresh("t")
		return fmt.Sprintf("CREATE TABLE %s (id serial PRIMARY KEY, c %s DEFAULT %s); INSERT INTO %[1]s SELECT generate_series(-5, -1)", name, kind[0], kind[1])
	}
	column := m.pick("SELECT attname FROM pg_attribute WHERE attrelid = '" + table + "'::regclass AND attnum > 1 AND NOT attisdropped ORDER BY attnum")
	index := m.pick("SELECT indexrelid::regclass::text FROM pg_index WHERE indrelid = '" + table + "'::regclass AND NOT indisprimary ORDER BY 1")
	label := m.pick("SELECT enumlabel FROM pg_enum ORDER BY 1")
	writes := []string{
		"INSERT INTO {t} DEFAULT VALUES",
		"INSERT INTO {t} SELECT FROM generate_series(1, 5)",
		"UPDATE {t} SET {c} = DEFAULT WHERE id % 3 = {n} % 3",
		"UPDATE {t} SET id = DEFAULT WHERE id % 5 = {n} % 5",
		"DELETE FROM {t} WHERE id % 7 = {n} % 7",
	}
	changes := []string{
		"ALTER TABLE {t} ADD {new} {type}",
		"ALTER TABLE {t} ADD {new} {type} DEFAULT {value}",
		"ALTER TABLE {t} ADD {new} int DEFAULT {n}",
		"ALTER TABLE {t} DROP {c}",
		"ALTER TABLE {t} DROP {c}, ADD {c} {type} DEFAULT {value}",
		"ALTER TABLE {t} RENAME {c} TO {new}",
		"ALTER TABLE {t} ALTER {c} DROP DEFAULT, ALTER {c} TYPE {type} USING {value}, ALTER {c} SET DEFAULT {value}",
		"ALTER TABLE {t} RENAME TO t{new}",
		"ALTER TABLE {t} SET SCHEMA " + schema,
		"ALTER TABLE {t} REPLICA IDENTITY FULL",
		"ALTER TABLE {t} REPLICA IDENTITY DEFAULT",
		"CREATE INDEX i{new} ON {t} ({c})",
		"DROP INDEX " + index,
		"ALTER TYPE mood ADD VALUE '{new}'",
		"ALTER TYPE mood RENAME VALUE '" + label + "' TO '{new}'",
		"TRUNCATE {t}",
		"DROP TABLE {t}",
	}
	choices := writes
	if m.IntN(4) == 0 {
		choices = changes
	}
	return strings.NewReplacer("{t}", table, "{c}", column, "{new}", m.fresh("c"), "{type}", kind[0], "{value}", kind[1], "{n}", fmt.Sprint(m.IntN(100))).
		Replace(choices[m.IntN(len(choices))])
}

// transaction commits a few statements, or none if the source refuses one.
func (m *migrator) transaction() {
	m.source.run(fmt.Sprintf("BEGIN; SELECT setseed(%v)", m.Float64()))
	for range 1 + m.IntN(3) {
		if _, err := m.source.try(m.statement()); err != nil {
			break
		}
	}
	m.source.run("COMMIT")
}

// Whenever the mirror is read, all its tables together are as the source once had them.
func testRandomMigrations(t *testing.T, binary string) {
	t.Parallel()
	t.Log("seed ", *seed)
	p, pg := newOwnSource(t, "CREATE SCHEMA side; CREATE TYPE mood AS ENUM ('fine'); CREATE PUBLICATION p FOR ALL TABLES")
	p.mirror = true
	dir := t.TempDir()
	var process *testserver.Process
	start := func() {
		process = testserver.Run(t, binary, "--data", dir)
		p.local = connect(t, process.URL())
	}
	start()
	p.subscribe()

	m := &migrator{Rand: rand.New(rand.NewPCG(*seed, 0)), source: p.source}
	states := map[string]bool{p.source.contents(): true}
	write := func() {
		m.transaction()
		states[p.source.contents()] = true
	}
	for step := range *steps {
		write()
		switch m.IntN(50) {
		case 0, 1:
			process.Kill()
			for range m.IntN(10) {
				write()
			}
			start()
		case 2:
			must(t, pg.Kill())
			must(t, pg.Start())
			p.source = connect(t, pg.URL())
			m.source = p.source
		case 3, 4, 5, 6, 7, 8, 9, 10:
			p.mirrored()
		default:
			time.Sleep(time.Duration(m.IntN(10)) * time.Millisecond)
		}
		if state := p.local.contents(); !states[state] {
			t.Fatalf("after step %d, the mirror has a state that the source never had:\n%s", step, state)
		}
	}
	p.mirrored()
	withoutUnique := strings.Replace(userIndexes, "indexdef", "replace(indexdef, 'UNIQUE ', '')", 1)
	p.equalTo(withoutUnique, withoutUnique)
	p.local.run("SELECT dilidb_check()")
}
