package table

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/storage/wal"
)

// Store is a set of tables that share a clock, locks and a log. Beside rows it
// keeps notes: small named values that commit with them, such as the catalog.
type Store struct {
	// Memory is the limit that the tables live under. Nil allows everything.
	Memory *memory.Limit

	log *wal.Log // nil in memory

	// clock is the time of the last commit. All its versions are stamped.
	clock atomic.Uint64
	// commitMu guards reserved, and is held to move the clock.
	commitMu sync.Mutex
	// reserved is the time that a large commit is stamping its versions with, or 0.
	reserved uint64
	// published is signalled when the clock reaches a reserved time.
	published sync.Cond
	// largeMu is held by a large commit from the log to the clock.
	largeMu sync.Mutex
	// hookMu is held from a commit's hooks to the clock.
	hookMu sync.RWMutex
	// gate is shared by each commit from the log to the clock, so that a
	// checkpoint can find a moment at which the two agree.
	gate         sync.RWMutex
	checkpointMu sync.Mutex

	// replaced is the bytes that Replay has made dead since it last vacuumed.
	replaced int

	waitMu sync.Mutex // guards locks, txs, and who waits for whom
	locks  map[string]*lock
	txs    []*Tx // by id less one; nil where the id is free

	mu        sync.Mutex // guards the rest
	tables    map[uint64]*Table
	lastTable uint64
	notes     map[string]note
	retired   []retired // in order of time
}

type note struct {
	serial uint64
	value  []byte
}

// NewStore returns an empty store. To fill it from disk, call Replay for all
// that the log holds, Claim for each table, and then Start.
func NewStore() *Store {
	s := &Store{locks: map[string]*lock{}, tables: map[uint64]*Table{}, notes: map[string]note{}}
	s.clock.Store(recovered)
	s.published.L = &s.commitMu
	return s
}

// Claim returns a recovered table, and tells it its columns.
func (s *Store) Claim(id uint64, columns []tuple.Column) *Table {
	t := s.table(id)
	t.shape.Store(&shape{layout: tuple.NewLayout(columns)})
	return t
}

// Start discards the tables that nobody claimed, and sends commits to log,
// which may be nil.
func (s *Store) Start(log *wal.Log) {
	s.log = log
	maps.DeleteFunc(s.tables, func(_ uint64, t *Table) bool { return t.shape.Load() == nil })
}

// Err returns the error that every commit will get, after the log has failed.
func (s *Store) Err() error {
	if s.log == nil {
		return nil
	}
	return diskError(s.log.Err())
}

// Note returns the committed value of a note, or nil, and its serial.
func (s *Store) Note(key string) (value []byte, serial uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.notes[key].value, s.notes[key].serial
}

// NoteKeys returns the keys that start with prefix, in order.
func (s *Store) NoteKeys(prefix string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var keys []string
	for key := range s.notes {
		if strings.HasPrefix(key, prefix) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

// add gives a new table its id.
func (s *Store) add(t *Table) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastTable++
	t.store, t.id = s, s.lastTable
	s.tables[t.id] = t
}

// table returns the table with an id, making it if need be. Id 0 is a new one.
func (s *Store) table(id uint64) *Table {
	s.mu.Lock()
	defer s.mu.Unlock()
	if id == 0 {
		id = s.lastTable + 1
	}
	if s.tables[id] == nil {
		s.tables[id] = &Table{store: s, id: id}
		s.lastTable = max(s.lastTable, id)
	}
	return s.tables[id]
}

// forget removes a table, and frees its memory once no reader can be on it.
func (s *Store) forget(id uint64) {
	s.mu.Lock()
	t := s.tables[id]
	delete(s.tables, id)
	s.mu.Unlock()
	if t != nil && t.shape.Load() != nil { // nobody knows of one that is only being recovered
		s.retire(t.clear)
	}
}

// durableTables returns the tables that are not temporary.
func (s *Store) durableTables() []*Table {
	return slices.DeleteFunc(s.allTables(), func(t *Table) bool { return t.temporary })
}

func (s *Store) allTables() []*Table {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Values(s.tables))
}
