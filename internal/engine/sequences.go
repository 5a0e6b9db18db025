package engine

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// sequences is what a session remembers of sequences.
type sequences struct {
	used  map[uint32]*sequenceUse // by OID
	last  *sequenceUse            // for lastval
	moved []*sequenceUse          // by this transaction
}

type sequenceUse struct {
	*schema.Sequence
	current value.Value // for currval; NULL until there is one
}

func (q *sequences) forget() { q.used, q.last = nil, nil }

// sequence locks the sequence with an OID, and checks that the session may read or move it.
func (s *Session) sequence(oid value.Value, function string, moves bool) (*sequenceUse, error) {
	use := s.sequences.used[uint32(oid.N)]
	if use == nil {
		use = &sequenceUse{current: value.Null}
	}
	if err := s.lockSequence(uint32(oid.N), use); err != nil {
		return nil, err
	}
	if err := s.checkAccess("sequence", use.Name, false, moves); err != nil || !moves {
		return use, err
	}
	if err := s.checkWritable(function); err != nil {
		return nil, err
	}
	if !slices.Contains(s.sequences.moved, use) {
		s.sequences.moved = append(s.sequences.moved, use)
	}
	return use, nil
}

// lockSequence makes use the present definition of an OID, under its lock.
func (s *Session) lockSequence(oid uint32, use *sequenceUse) error {
	for {
		if use.Sequence != nil {
			if err := s.tx.Lock(use.Name, table.RowExclusive, true); err != nil {
				return err
			}
			if s.catalog.Relation(use.Name).Sequence == use.Sequence {
				return nil
			}
		}
		if err := s.findSequence(oid, use); err != nil {
			return err
		}
	}
}

func (s *Session) findSequence(oid uint32, use *sequenceUse) error {
	o := s.catalog.Find(oid)
	if !o.Exists() {
		return sqlerr.New(sqlerr.UndefinedTable, "relation with OID %d does not exist", oid)
	}
	if err := o.Expect("sequence"); err != nil {
		return err
	}
	if s.sequences.used == nil {
		s.sequences.used = map[uint32]*sequenceUse{}
	}
	use.Sequence, s.sequences.used[oid] = o.Sequence, use
	return nil
}

// saveSequences adds the counters that the transaction has moved to its commit.
// A rollback to a savepoint may have undone a sequence's lock, or its renaming.
func (s *Session) saveSequences() error {
	for _, use := range s.sequences.moved {
		if err := s.lockSequence(use.OID, use); err == nil {
			use.Counter.Save(s.tx)
		} else if !sqlerr.Is(err, sqlerr.UndefinedTable) {
			return err
		}
	}
	return nil
}

func (s *Session) nextval(args []value.Value) (value.Value, error) {
	use, err := s.sequence(args[0], "nextval()", true)
	if err != nil {
		return value.Null, err
	}
	n, err := use.Next()
	if err == nil {
		use.current, s.sequences.last = value.OfInt(n), use
	}
	return use.current, err
}

func (s *Session) currval(args []value.Value) (value.Value, error) {
	use, err := s.sequence(args[0], "currval()", false)
	if err != nil {
		return value.Null, err
	}
	if use.current.Null {
		err = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `currval of sequence "%s" is not yet defined in this session`, use.Name)
	}
	return use.current, err
}

func (s *Session) lastval([]value.Value) (value.Value, error) {
	if s.sequences.last == nil {
		return value.Null, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "lastval is not yet defined in this session")
	}
	return s.sequences.last.current, nil
}

func (s *Session) setval(args []value.Value) (value.Value, error) {
	use, err := s.sequence(args[0], "setval()", true)
	if err != nil {
		return value.Null, err
	}
	n, called := args[1].N, len(args) < 3 || args[2].True()
	if n < use.Min || n > use.Max {
		return value.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `setval: value %d is out of bounds for sequence "%s" (%d..%d)`, n, use.Name, use.Min, use.Max)
	}
	use.Counter.Set(n, called)
	if called {
		use.current = args[1]
	}
	return args[1], nil
}
