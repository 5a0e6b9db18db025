package follow

import (
	"cmp"
	"errors"
	"slices"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sql/ddl"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// relation is a table as the stream last described it. It applies the changes of single rows.
type relation struct {
	*pglogrepl.RelationMessage
	from *published // nil if it is not followed
	// These are made anew for each definition of the local table.
	*target
	finder *finder
}

// fullIdentity is the ReplicaIdentity of a table whose changes carry the whole old row.
const fullIdentity = 'f'

// bind gets the relation ready to write to a definition of its local table.
func (r *relation) bind(runner *ddl.Runner, local *schema.Table) error {
	if err := r.checkColumns(); err != nil {
		return err
	}
	t, err := newTarget(runner, r.from, local)
	if err != nil {
		return err
	}
	r.target = t

	var identity []int
	for i, c := range r.Columns {
		if c.Flags&1 != 0 {
			identity = append(identity, r.columns[i])
		}
	}
	// The root of partitions may mark no column. Then only whole rows are safe to go by.
	whole := r.ReplicaIdentity == fullIdentity || identity == nil && r.from.Partitioned
	if whole {
		identity = r.columns
	}
	r.finder = newFinder(local, identity)
	r.finder.mustBeAlone = !whole && !r.isKey(identity)
	return nil
}

// isKey reports whether some local columns are known to tell rows apart. Those that the
// stream marks need not: it leaves out the generated columns of a key.
func (r *relation) isKey(columns []int) bool {
	outside := func(k indexKey) bool { return !slices.Contains(columns, r.Column(k.Column)) }
	return slices.ContainsFunc(r.from.details.Indexes, func(ix publishedIndex) bool {
		return ix.Unique && !slices.ContainsFunc(ix.Keys, outside)
	})
}

// checkColumns returns an error unless the stream has the columns that the catalog had.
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

// read sets the columns of the row that a tuple has. It returns one that is left out as unchanged, or -1.
func (r *relation) read(tuple *pglogrepl.TupleData) (int, error) {
	if len(tuple.Columns) != len(r.columns) {
		return -1, r.wrongWidth(len(tuple.Columns))
	}
	unchanged := -1
	for i, c := range tuple.Columns {
		if c.DataType == pglogrepl.TupleDataTypeToast {
			unchanged = i
			continue
		}
		if err := r.set(i, c.Data); err != nil {
			return -1, err
		}
	}
	return unchanged, nil
}

func (r *relation) applyInsert(s table.Snapshot, m *pglogrepl.InsertMessage) error {
	unchanged, err := r.read(m.Tuple)
	if err != nil {
		return err
	}
	if unchanged >= 0 {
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
	if errors.Is(err, errAmbiguous) {
		return found, r.diverged("the source changed a row of %s, and what it sent of the key fits several", r.from).
			WithDetail("It does not send the generated columns of a key. In the source, give the table REPLICA IDENTITY FULL.")
	}
	if err == nil && found.ID == 0 {
		return found, r.diverged("the source changed a row of %s that is not here", r.from).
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
	return r.checkWrite(r.Heap.Update(s, old.ID, r.row))
}

func (r *relation) applyDelete(s table.Snapshot, m *pglogrepl.DeleteMessage) error {
	old, err := r.find(s, m.OldTuple)
	if err != nil {
		return err
	}
	return r.checkWrite(r.Heap.Delete(s, old.ID))
}

// checkWrite turns the result of an update or a delete into an error that says what to do.
func (r *relation) checkWrite(outcome table.Outcome, err error) error {
	if err == nil && outcome != table.Done {
		return r.diverged("a row of %s was changed here", r.from)
	}
	return r.explainConflict(err, nil)
}
