package schema

import (
	"encoding/binary"
	"strconv"
	"sync"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// Sequence is a sequence.
type Sequence struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`
	Meta
	Type      value.Type `json:"type"`
	Start     int64      `json:"start,string"`
	Increment int64      `json:"increment,string"`
	Min       int64      `json:"min,string"`
	Max       int64      `json:"max,string"`
	Cache     int64      `json:"cache,string"`
	Cycle     bool       `json:"cycle,omitempty"`
	// OwnerTable is the OID of the table whose OwnerColumn it is dropped with, or 0.
	OwnerTable  uint32   `json:"ownerTable,omitempty"`
	OwnerColumn int      `json:"ownerColumn,omitempty"`
	Counter     *Counter `json:"-"`
}

// Table shows the sequence's state as a virtual table of one row.
func (s *Sequence) Table() *Table {
	t := &Table{OID: s.OID, Name: s.Name, Meta: s.Meta, Columns: []Column{
		{Name: "last_value", Type: value.Int8, Mod: value.NoMod, NotNull: true},
		{Name: "log_cnt", Type: value.Int8, Mod: value.NoMod, NotNull: true},
		{Name: "is_called", Type: value.Bool, Mod: value.NoMod, NotNull: true},
	}}
	t.Rows = func() []expr.Row {
		last, called := s.Counter.Get()
		return []expr.Row{{value.OfInt(last), value.OfInt(0), value.OfBool(called)}}
	}
	return t
}

// Counter is the state of a sequence. It knows no transactions; each one that
// moves it saves it at commit, so no committed value is given out again.
type Counter struct {
	mu     sync.Mutex
	key    string // of its note; empty for a temporary sequence, which has none
	last   int64
	called bool   // last has been given out
	serial uint64 // counts the changes
}

// LoadCounter sets s.Counter as it was last saved, or else to the start.
func (s *Sequence) LoadCounter(store *table.Store) {
	if s.Temporary() {
		s.Counter = &Counter{last: s.Start}
		return
	}
	c := &Counter{key: "counter/" + strconv.Itoa(int(s.OID)), last: s.Start}
	if saved, serial := store.Note(c.key); len(saved) == 9 {
		c.last = int64(binary.LittleEndian.Uint64(saved))
		c.called = saved[8] != 0
		c.serial = serial
	}
	s.Counter = c
}

// Restart gives s, a copy of a definition, a counter of its own, so that a
// rollback finds the old one as it was.
func (s *Sequence) Restart(next int64) {
	s.Counter = &Counter{key: s.Counter.key, last: next, serial: s.Counter.serial + 1}
}

// Fork is Restart from where the counter is. Values that are drawn under a new
// increment or new limits must not move the counter that a rollback returns to.
func (s *Sequence) Fork() {
	last, called := s.Counter.Get()
	s.Restart(last)
	s.Counter.called = called
}

// Unsaved reports whether the counter has moved since it was last saved in store.
func (c *Counter) Unsaved(store *table.Store) bool {
	_, saved := store.Note(c.key)
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.serial != saved
}

// Save adds the counter's present state to tx.
func (c *Counter) Save(tx *table.Tx) {
	if c.key == "" {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	var saved [9]byte
	binary.LittleEndian.PutUint64(saved[:], uint64(c.last))
	saved[8] = byte(value.OfBool(c.called).N)
	tx.SetNote(c.key, c.serial, saved[:])
}

// Drop deletes the saved state when tx commits.
func (c *Counter) Drop(tx *table.Tx) {
	if c.key != "" {
		tx.SetNote(c.key, 0, nil)
	}
}

// Get returns the last value, and whether it has been given out.
func (c *Counter) Get() (last int64, called bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.last, c.called
}

// Set is the inverse of Get.
func (c *Counter) Set(last int64, called bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.last, c.called = last, called
	c.serial++
}

// Next is nextval.
func (s *Sequence) Next() (int64, error) {
	c := s.Counter
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.called {
		next, err := s.after(c.last)
		if err != nil {
			return 0, err
		}
		c.last = next
	}
	c.called = true
	c.serial++
	return c.last, nil
}

// after returns the value that follows last.
func (s *Sequence) after(last int64) (int64, error) {
	next, ascends := last+s.Increment, s.Increment > 0
	overflowed := (next > last) != ascends
	if !overflowed && s.Min <= next && next <= s.Max {
		return next, nil
	}
	which, limit, restart := "minimum", s.Min, s.Max
	if ascends {
		which, limit, restart = "maximum", s.Max, s.Min
	}
	if !s.Cycle {
		return 0, sqlerr.New(sqlerr.SequenceGeneratorLimitExceeded, `nextval: reached %s value of sequence "%s" (%d)`, which, s.Name, limit)
	}
	return restart, nil
}
