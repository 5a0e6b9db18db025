package follow

import (
	"cmp"
	"slices"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// relation is a table as the stream last described it.
type relation struct {
	*pglogrepl.RelationMessage
	from *published // nil if it is not followed
	// These are made anew for each definition of the local table.
	*target
	finder *finder
}

func (s *stream) apply(message pglogrepl.Message) error {
	switch m := message.(type) {
	case *pglogrepl.BeginMessage:
		err := s.reach(m.FinalLSN)
		s.inside, s.xid = true, m.Xid
		if s.copied == nil {
			s.report.update(func(p *progress) { p.behindSince = m.CommitTime })
		}
		return err
	case *pglogrepl.CommitMessage:
		return s.endTransaction(m.TransactionEndLSN)
	case *pglogrepl.RelationMessage:
		r := &relation{RelationMessage: m}
		if i := slices.IndexFunc(s.tables, func(p *published) bool { return p.OID == m.RelationID }); i >= 0 {
			r.from = s.tables[i]
		}
		s.relations[m.RelationID] = r
	case *pglogrepl.InsertMessage:
		return s.change(m.RelationID, func(r *relation, at table.Snapshot) error { return r.applyInsert(at, m) })
	case *pglogrepl.UpdateMessage:
		return s.change(m.RelationID, func(r *relation, at table.Snapshot) error { return r.applyUpdate(at, m) })
	case *pglogrepl.DeleteMessage:
		return s.change(m.RelationID, func(r *relation, at table.Snapshot) error { return r.applyDelete(at, m) })
	case *pglogrepl.TruncateMessage:
		for _, id := range m.RelationIDs {
			if err := s.change(id, s.applyTruncate); err != nil {
				return err
			}
		}
	}
	return nil
}

// change locks a relation's table and writes to it, unless a copy has the change, or will have.
func (s *stream) change(id uint32, write func(*relation, table.Snapshot) error) error {
	r := s.relations[id]
	if r == nil || !s.inside {
		return sqlerr.New(sqlerr.ProtocolViolation, "the source sent a change out of place")
	}
	if r.from == nil || s.copied[r.from] {
		return nil
	}
	local, err := lockTable(s.Runner, r.from.Name, table.RowExclusive)
	if err != nil {
		return err
	}
	if r.target == nil || r.Table != local {
		if !s.current(r.from, local) {
			return errChanged
		}
		if err := r.checkColumns(); err != nil {
			return err
		} else if r.target, err = newTarget(s.Runner, r.from, local); err != nil {
			return err
		}
		r.finder = newFinder(local, r.identity())
	}
	snapshot := s.Tx.Snapshot()
	defer snapshot.Release()
	return write(r, snapshot)
}

func (r *relation) checkColumns() error {
	same := func(a *pglogrepl.RelationMessageColumn, b publishedColumn) bool {
		return a.Name == b.Name && value.Type(a.DataType) == b.Type && a.TypeModifier == b.Mod
	}
	for i, c := range r.Columns {
		if i >= len(r.from.Columns) || !same(c, r.from.Columns[i]) {
			return r.diverged(`column "%s" of %s has changed in the stream`, c.Name, r.from)
		}
	}
	if n := len(r.Columns); n < len(r.from.Columns) {
		return r.diverged(`column "%s" of %s is missing from the stream`, r.from.Columns[n].Name, r.from)
	}
	return nil
}

// diverged returns an error that a new copy mends.
func (r *relation) diverged(format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.DataException, format, args...).WithHint("To have the table copied again, run TRUNCATE %s.", r.from.local())
}

// identity returns the local columns that tell rows apart. The root of partitions
// may mark none, and then only all of them are safe.
func (r *relation) identity() (columns []int) {
	for i, c := range r.Columns {
		if c.Flags&1 != 0 {
			columns = append(columns, r.columns[i])
		}
	}
	if columns == nil {
		return r.columns
	}
	return columns
}

// read sets the columns of the row that a tuple has. It returns one that is left out as unchanged, or -1.
func (r *relation) read(tuple *pglogrepl.TupleData) (unchanged int, err error) {
	unchanged = -1
	if len(tuple.Columns) != len(r.columns) {
		return -1, r.wrongWidth(len(tuple.Columns))
	}
	for i, c := range tuple.Columns {
		if c.DataType == pglogrepl.TupleDataTypeToast {
			unchanged = i
		} else if err := r.set(i, c.Data); err != nil {
			return -1, err
		}
	}
	return unchanged, nil
}

func (r *relation) applyInsert(s table.Snapshot, m *pglogrepl.InsertMessage) error {
	if unchanged, err := r.read(m.Tuple); err != nil {
		return err
	} else if unchanged >= 0 {
		return r.diverged(`an update brought a row of %s into the row filter without the value of column "%s"`, r.from, r.from.Columns[unchanged].Name).
			WithDetail("The source sends large values in that case only under REPLICA IDENTITY FULL.")
	}
	return r.insert(s)
}

// find returns the row that a change is for.
func (r *relation) find(s table.Snapshot, key *pglogrepl.TupleData) (table.Row, error) {
	for _, i := range r.finder.columns {
		r.row[i] = value.Null // not the last change's, if it is left out
	}
	if _, err := r.read(key); err != nil {
		return table.Row{}, err
	}
	found, err := r.finder.find(s, r.row)
	if err == nil && found.ID == 0 {
		err = r.diverged("the source changed a row of %s that is not here", r.from).
			WithDetail("If the table has partitions, they must all have its replica identity.")
	}
	return found, err
}

func (r *relation) applyUpdate(s table.Snapshot, m *pglogrepl.UpdateMessage) error {
	old, err := r.find(s, cmp.Or(m.OldTuple, m.NewTuple))
	if err != nil {
		return err
	}
	r.Heap.Layout().Decode(old.Tuple, r.row)
	if _, err := r.read(m.NewTuple); err != nil {
		return err
	}
	if err := r.admit(); err != nil {
		return err
	}
	return r.written(r.Heap.Update(s, old.ID, r.row))
}

func (r *relation) applyDelete(s table.Snapshot, m *pglogrepl.DeleteMessage) error {
	old, err := r.find(s, m.OldTuple)
	if err != nil {
		return err
	}
	return r.written(r.Heap.Delete(s, old.ID))
}

func (r *relation) written(outcome table.Outcome, err error) error {
	if err == nil && outcome != table.Done {
		return r.diverged("a row of %s was changed here", r.from)
	}
	return r.explainConflict(err, nil)
}

func (s *stream) applyTruncate(r *relation, _ table.Snapshot) error {
	s.refilled = append(s.refilled, r.from.Name)
	return r.refill(func() error { return nil })
}
