package table

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/value"
)

var modelSeed = flag.Uint64("seed", 1, "the first seed of TestModel")

type state map[RowID]record

// model drives one writer, and any number of old snapshots, beside plain maps.
type model struct {
	*fixture
	random           *rand.Rand
	tx               *Tx
	committed, rows  state
	marks            []mark
	readers          []reader
	committedIndexes [2]*Index
	spans            []spanCase
}

type mark struct {
	at      Savepoint
	rows    state
	indexes [2]*Index
}

type reader struct {
	Snapshot
	rows state
}

const modelKeys = 1500

func TestModel(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind IndexSpec) {
		for seed := *modelSeed; seed < *modelSeed+2; seed++ {
			t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
				m := &model{fixture: newFixture(t, kind), random: rand.New(rand.NewPCG(seed, 0)), committed: state{}, rows: state{}}
				m.tx, m.committedIndexes = m.store.NewTx(), m.indexes
				m.addSpans()
				for range scaled(600) {
					m.step()
				}
				m.end()
			})
		}
	})
}

// scaled shortens a run under -short, which the race detector is given.
func scaled(n int) int {
	if testing.Short() {
		return n / 4
	}
	return n
}

func (m *model) step() {
	switch n := m.random.IntN(100); {
	case n < 40:
		m.statement()
	case n < 52:
		m.must(m.tx.Commit())
		m.committed, m.committedIndexes, m.marks = maps.Clone(m.rows), m.indexes, nil
	case n < 55:
		m.tx.Rollback()
		m.rows, m.indexes, m.marks = maps.Clone(m.committed), m.committedIndexes, nil
	case n < 61:
		m.marks = append(m.marks, mark{m.tx.Savepoint(), maps.Clone(m.rows), m.indexes})
	case n < 66 && len(m.marks) > 0:
		m.marks = m.marks[:1+m.random.IntN(len(m.marks))]
		last := m.marks[len(m.marks)-1]
		m.tx.RollbackTo(last.at)
		m.rows, m.indexes = maps.Clone(last.rows), last.indexes
	case n < 68:
		column := m.random.IntN(2)
		m.indexes[column].Drop(m.tx)
		m.indexes[column] = m.build(m.tx, column)
	case n < 72:
		m.readers = append(m.readers, reader{m.store.NewTx().Snapshot(), m.committed})
	case n < 80 && len(m.readers) > 0:
		r := m.readers[0]
		m.verify(r.Snapshot, r.rows)
		r.tx.Close()
		m.readers = m.readers[1:]
	case n < 92:
		m.store.Vacuum(true)
	case n < 94:
		m.must(m.Check())
	default:
		s := m.tx.Snapshot()
		m.verify(s, m.rows)
		s.Release()
	}
}

func (m *model) value(n int) value.Value {
	if m.random.IntN(20) == 0 {
		return value.Null
	}
	return value.OfInt(int64(m.random.IntN(n) - n/2))
}

// statement writes a run of rows, each once.
func (m *model) statement() {
	s := m.tx.Snapshot()
	defer s.Release()
	owners := map[value.Value]RowID{}
	for id, r := range m.rows {
		owners[r.key] = id
	}
	ids := slices.Sorted(maps.Keys(m.rows))
	m.random.Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
	action := m.random.IntN(8)
	for i := range 1 << m.random.IntN(9) {
		switch {
		case action < 3:
			m.write(s, 0, owners)
		case i == len(ids):
			return
		case action < 6:
			m.write(s, ids[i], owners)
		case action == 6:
			m.done(m.Delete(s, ids[i]))
			delete(m.rows, ids[i])
		default:
			m.lock(s, ids[i])
		}
	}
}

func (m *model) lock(s Snapshot, id RowID) {
	newest, outcome, err := m.Lock(s, id, true)
	if outcome != Done || m.decode(newest) != m.rows[id] {
		m.Fatalf("Lock(%d): outcome %d, %v", id, outcome, err)
	}
}

// write inserts a row if id is 0, and otherwise updates it.
func (m *model) write(s Snapshot, id RowID, owners map[value.Value]RowID) {
	r := record{m.value(modelKeys), m.value(3), strings.Repeat("x", 1<<m.random.IntN(12))}
	if m.random.IntN(300) == 0 {
		r.text = strings.Repeat("y", maxPageSize+1)
	}
	old, exists := m.rows[id]
	if exists && m.random.IntN(2) == 0 {
		r.key = old.key
	}
	owner := owners[r.key]
	taken := !r.key.Null && owner != 0 && owner != id
	var err error
	if exists {
		_, err = m.Update(s, id, r.row())
	} else {
		id, err = m.Insert(s, r.row())
	}
	if !exists && m.rows[id] != (record{}) {
		m.Fatalf("id %d is given out twice", id)
	}
	if conflict, _ := errors.AsType[*Conflict](err); taken != (conflict != nil) || taken && conflict.Row != owner {
		m.Fatalf("key %v of row %d: got %v", r.key, owner, err)
	}
	if taken {
		return
	}
	m.must(err)
	if exists {
		delete(owners, old.key)
	}
	m.rows[id], owners[r.key] = r, id
}

// verify reads the heap, and a range and the NULLs of each index, with vacuum in between.
func (m *model) verify(s Snapshot, want state) {
	m.compare("heap", m.all(s), slices.Sorted(maps.Keys(want)), want)
	for column, ix := range m.indexes {
		lo := value.OfInt(int64(m.random.IntN(modelKeys) - modelKeys/2))
		hi := value.OfInt(lo.N + m.random.Int64N(modelKeys))
		if column == groupColumn {
			lo, hi = value.OfInt(-1), value.OfInt(m.random.Int64N(3)-1)
		}
		for _, bounds := range [][2]value.Value{{lo, hi}, {value.Null, value.Null}} {
			key := func(id RowID) value.Value { return want[id].row()[column] }
			ids := slices.DeleteFunc(slices.Collect(maps.Keys(want)), func(id RowID) bool {
				k := key(id)
				return k.Null != bounds[0].Null || k.N < bounds[0].N || k.N > bounds[1].N
			})
			slices.SortFunc(ids, func(a, b RowID) int { return cmp.Or(cmp.Compare(key(a).N, key(b).N), cmp.Compare(a, b)) })
			backward := m.random.IntN(2) == 0
			if backward {
				slices.Reverse(ids)
			}
			got := m.scan(s, ix, m.between(bounds[0], bounds[1]), backward, 1<<m.random.IntN(9), func() { m.store.Vacuum(true) })
			m.compare(fmt.Sprint("column ", column, bounds), got, ids, want)
		}
		m.verifyBatch(s, column)
	}
	m.verifyOverlaps(s, want)
}

func (m *model) compare(what string, got []Row, ids []RowID, want state) {
	if !slices.EqualFunc(got, ids, func(r Row, id RowID) bool { return r.ID == id && m.decode(r.Tuple) == want[id] }) {
		m.Fatalf("%s: got %d rows that are not the model's %d", what, len(got), len(ids))
	}
}

// end sees that with no snapshot left, vacuum leaves one version of each row.
func (m *model) end() {
	m.tx.Close()
	for _, r := range m.readers {
		r.tx.Close()
	}
	for m.store.horizon() < m.store.clock.Load() { // an interval set may be in the making
		runtime.Gosched()
	}
	m.store.Vacuum(true)
	m.must(m.Check())
	live := 0
	for _, r := range m.committed {
		live += versionSize(m.Layout().Encode(nil, r.row()))
	}
	if m.Rows() != len(m.committed) || m.heap.live != live {
		m.Errorf("%d rows in %d bytes are left, want %d in %d", m.Rows(), m.heap.live, len(m.committed), live)
	}
}
