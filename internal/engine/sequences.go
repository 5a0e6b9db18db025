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

// sequence locks the sequence with an OID, if the session may read or move it.
func (s *Session) sequence(oid value.Value, function string, moves bool) (*sequenceUse, error) {
	o := s.catalog.Find(uint32(oid.N))
	if o.Exists() {
		if err := s.checkSequence(o, function, moves); err != nil {
			return nil, err
		}
	}
	o, err := s.catalog.Hold(o, table.RowExclusive)
	if err != nil {
		return nil, err
	}
	if !o.Exists() {
		return nil, sqlerr.New(sqlerr.UndefinedTable, "relation with OID %d does not exist", oid.N)
	}
	use := s.sequences.use(o.Sequence)
	if moves && !slices.Contains(s.sequences.moved, use) {
		s.sequences.moved = append(s.sequences.moved, use)
	}
	return use, nil
}

func (s *Session) checkSequence(o schema.Object, function string, moves bool) error {
	if err := o.Expect("sequence"); err != nil {
		return err
	}
	// Whoever may move a sequence may read it too.
	if s.catalog.CheckAccess(o, false, true) != nil {
		if err := s.catalog.CheckAccess(o, true, moves); err != nil {
			return err
		}
	}
	if !moves || o.Temporary() {
		return nil
	}
	return s.checkWritable(function)
}

// use returns what the session remembers of a sequence, with its present definition.
func (q *sequences) use(sequence *schema.Sequence) *sequenceUse {
	if q.used == nil {
		q.used = map[uint32]*sequenceUse{}
	}
	use := q.used[sequence.OID]
	if use == nil {
		use = &sequenceUse{current: value.Null}
		q.used[sequence.OID] = use
	}
	use.Sequence = sequence
	return use
}

// saveSequences adds the counters that the transaction has moved to its commit.
// A rollback to a savepoint may have undone a sequence's lock, or its renaming.
func (s *Session) saveSequences() error {
	for _, use := range s.sequences.moved {
		now, err := s.catalog.Hold(schema.Object{Sequence: use.Sequence}, table.RowExclusive)
		if err != nil {
			return err
		}
		if now.Exists() {
			now.Sequence.Counter.Save(s.tx)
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
		use.current = value.OfInt(n)
		s.sequences.last = use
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
