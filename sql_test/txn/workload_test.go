package txn

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

const (
	writerCount  = 3
	accountCount = 4
	slotCount    = 6
)

// workload is writers who each count their transactions in the database, and
// know all that each count implies. So a recovered database says which
// transactions it has, and is then checked to have exactly those, whole.
type workload struct {
	testing.TB
	writers [writerCount]*writer
	commits atomic.Int64
}

type writer struct {
	id     int
	random *rand.Rand
	// states has one for each commit since the last recovery, tried or done.
	states []state
	// acknowledged is the last state that must be visible, and durable the last that must survive.
	acknowledged, durable int
}

// state is a writer's share of the database.
type state struct {
	count    int
	items    map[int]item // by slot, in a table that all share
	lastID   int          // the greatest that it has drawn from their sequence
	balances [accountCount]int
	// Its own table is named for its generation. Each row has the same extra columns.
	generation, extras int
	keys               []int
	labels             []label // of its own enum, in order
}

type item struct {
	id   int
	body string
}

// itemKeys returns an item's address, time and token, so that recovery rebuilds keys of those types.
func itemKeys(writer, slot int) []string {
	address := fmt.Sprintf("10.%d.%d.1/24", writer, slot)
	if slot%2 == 0 {
		address = fmt.Sprintf("2001:db8::%x:%x", writer+1, slot+1)
	}
	return []string{address, fmt.Sprintf("%02d:30:00.5", writer), fmt.Sprintf("%08x-0000-4000-8000-%012x", slot, writer)}
}

func newWorkload(t testing.TB, c client, seed uint64) *workload {
	l := &workload{TB: t}
	mustQuery(t, c, fmt.Sprintf(`
		CREATE TABLE progress (writer int PRIMARY KEY, count int);
		CREATE TABLE items (id bigserial PRIMARY KEY, writer int, slot int, body text, UNIQUE (writer, slot),
			address inet, at time, token uuid UNIQUE, UNIQUE (at, address));
		CREATE TABLE accounts (id int PRIMARY KEY, balance int);
		INSERT INTO accounts SELECT generate_series(0, %d), 0`, accountCount-1))
	for i := range l.writers {
		l.writers[i] = &writer{id: i, random: rand.New(rand.NewPCG(seed, uint64(i))), states: []state{{items: map[int]item{}}}}
		mustQuery(t, c, fmt.Sprintf("INSERT INTO progress VALUES (%d, 0); CREATE TABLE own_%[1]d_0 (key int PRIMARY KEY)", i))
		mustQuery(t, c, createLevels(i))
	}
	return l
}

// run has each writer run n transactions, or stop at an error, which must be expected.
func (l *workload) run(connect func() client, n int, expected func(error) bool) (wait func()) {
	var wg sync.WaitGroup
	for _, w := range l.writers {
		c := connect()
		wg.Go(func() {
			defer c.Close()
			for range n {
				if err := w.transaction(c); err != nil {
					if !expected(err) {
						l.Errorf("writer %d: %v", w.id, err)
					}
					return
				}
				l.commits.Add(1)
			}
		})
	}
	return wg.Wait
}

func (s state) clone() state {
	s.items, s.keys = maps.Clone(s.items), slices.Clone(s.keys)
	s.labels = slices.Clone(s.labels)
	return s
}

// attempt is a transaction under way. After an error it runs nothing more.
type attempt struct {
	*writer
	state
	client client
	err    error
}

func (a *attempt) do(format string, args ...any) (rows [][]string) {
	if a.err == nil {
		rows, a.err = a.client.query(fmt.Sprintf(format, args...))
	}
	return rows
}

func (w *writer) transaction(c client) error {
	a := &attempt{writer: w, state: w.states[w.acknowledged].clone(), client: c}
	a.count++
	a.do("BEGIN")
	async := w.random.IntN(4) == 0
	if async {
		a.do("SET LOCAL synchronous_commit = off")
	}
	for range 1 + w.random.IntN(3) {
		a.change()
	}
	if w.random.IntN(2) == 0 {
		a.transfer()
	}
	a.do("UPDATE progress SET count = %d WHERE writer = %d", a.count, w.id)
	if w.random.IntN(10) == 0 || a.err != nil {
		a.do("ROLLBACK")
		return a.err
	}
	w.states = append(w.states, a.state)
	a.do("COMMIT")
	if a.err == nil {
		w.acknowledged++
		if !async {
			w.durable = w.acknowledged
		}
	}
	return a.err
}

func (a *attempt) change() {
	slot := a.random.IntN(slotCount)
	old, exists := a.items[slot]
	body := strings.Repeat(strconv.Itoa(a.count%10), 1<<a.random.IntN(14))
	switch n := a.random.IntN(12); {
	case n >= 10:
		a.changeLevels()
	case n == 0:
		before := a.clone()
		a.do("SAVEPOINT s")
		a.change()
		a.do("ROLLBACK TO s; RELEASE s")
		before.lastID = a.lastID
		a.state = before
	case n < 4:
		a.define()
	case !exists:
		for _, row := range a.do("INSERT INTO items (writer, slot, body, address, at, token) VALUES (%d, %d, '%s', '%s') RETURNING id",
			a.id, slot, body, strings.Join(itemKeys(a.id, slot), "', '")) {
			a.lastID, _ = strconv.Atoi(row[0])
			a.items[slot] = item{a.lastID, body}
		}
	case n < 7:
		a.do("UPDATE items SET body = '%s' WHERE id = %d", body, old.id)
		a.items[slot] = item{old.id, body}
	default:
		a.do("DELETE FROM items WHERE writer = %d AND slot = %d", a.id, slot)
		delete(a.items, slot)
	}
}

func (s state) table(writer int) string { return fmt.Sprintf("own_%d_%d", writer, s.generation) }

// define changes the writer's own table.
func (a *attempt) define() {
	name := a.table(a.id)
	switch a.random.IntN(10) {
	case 0:
		a.generation, a.extras, a.keys = a.generation+1, 0, nil
		a.do("DROP TABLE %s; CREATE TABLE %s (key int PRIMARY KEY)", name, a.table(a.id))
	case 1:
		a.generation++
		a.do("ALTER TABLE %s RENAME TO %s", name, a.table(a.id))
	case 2:
		a.keys = nil
		a.do("TRUNCATE %s", name)
	case 3:
		a.extras++
		a.do("ALTER TABLE %s ADD COLUMN c%d int DEFAULT %[2]d; CREATE INDEX ON %[1]s (c%[2]d)", name, a.extras)
	case 4:
		a.do("ALTER TABLE %s ALTER COLUMN key TYPE bigint", name)
	default:
		a.keys = append(a.keys, len(a.keys))
		a.do("INSERT INTO %s (key) VALUES (%d)", name, len(a.keys)-1)
	}
}

// transfer makes writers depend on each other. They lock accounts in order.
func (a *attempt) transfer() {
	first, amount := a.random.IntN(accountCount-1), 1+a.random.IntN(100)
	for i, change := range []int{-amount, amount} {
		a.balances[first+i] += change
		a.do("UPDATE accounts SET balance = balance + (%d) WHERE id = %d", change, first+i)
	}
}

// verifyVisible checks a server that has not restarted: it shows the
// acknowledged commits, and no others.
func (l *workload) verifyVisible(c client) {
	var states []state
	for _, w := range l.writers {
		states = append(states, w.states[w.acknowledged])
	}
	l.compare(c, states)
}

// verifyRecovered checks a server after a restart, and goes on from what it has.
func (l *workload) verifyRecovered(c client) {
	var states []state
	lastID := 0
	for i, row := range mustQuery(l, c, "SELECT count FROM progress ORDER BY writer") {
		w := l.writers[i]
		at := slices.IndexFunc(w.states, func(s state) bool { return strconv.Itoa(s.count) == row[0] })
		if at < w.durable {
			l.Fatalf("writer %d is at commit %s, but %d was acknowledged", i, row[0], w.states[w.durable].count)
		}
		states, lastID = append(states, w.states[at]), max(lastID, w.states[at].lastID)
		w.states, w.acknowledged, w.durable = []state{w.states[at]}, 0, 0
	}
	l.compare(c, states)
	if next, _ := strconv.Atoi(mustQuery(l, c, "BEGIN; SELECT nextval('items_id_seq'); ROLLBACK")[0][0]); next <= lastID {
		l.Fatalf("the sequence gives %d, but had given %d", next, lastID)
	}
}

func (l *workload) compare(c client, states []state) {
	var counts, items, balances [][]string
	var sums [accountCount]int
	for i, s := range states {
		counts = append(counts, texts(i, s.count))
		for _, slot := range slices.Sorted(maps.Keys(s.items)) {
			row := append(texts(s.items[slot].id, i, slot), s.items[slot].body)
			items = append(items, append(row, itemKeys(i, slot)...))
		}
		for account, balance := range s.balances {
			sums[account] += balance
		}
		var own [][]string
		for _, key := range s.keys {
			row := texts(key)
			for extra := range s.extras {
				row = append(row, strconv.Itoa(extra+1))
			}
			own = append(own, row)
		}
		l.expect(c, "SELECT * FROM "+s.table(i)+" ORDER BY key", own)
		l.compareLevels(c, i, s.labels)
	}
	for account, sum := range sums {
		balances = append(balances, texts(account, sum))
	}
	l.expect(c, "SELECT * FROM progress ORDER BY writer", counts)
	l.expect(c, "SELECT * FROM items ORDER BY writer, slot", items)
	l.expect(c, "SELECT * FROM accounts ORDER BY id", balances)
	l.expect(c, "SELECT dilidb_check()", [][]string{texts(3 + 2*writerCount)}) // so no other table is there
}

func (l *workload) expect(c client, sql string, want [][]string) {
	if got := mustQuery(l, c, sql); !slices.EqualFunc(got, want, slices.Equal) {
		l.Fatalf("%s:\ngot  %.12s\nwant %.12s", sql, got, want)
	}
}

func texts(numbers ...int) (row []string) {
	for _, n := range numbers {
		row = append(row, strconv.Itoa(n))
	}
	return row
}
