package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

var relationKinds = []string{"table", "index", "sequence"}

func (r *Runner) drop(n *pg.DropStmt) error {
	kind := strings.ToLower(objectWord(n.RemoveType))
	if !slices.Contains(relationKinds, kind) && (kind != "view" || !n.MissingOk) { // scripts often start by dropping a view
		return sqlerr.Unsupported("DROP " + objectWord(n.RemoveType))
	}
	// Sequences go last, when the tables whose defaults use them are gone.
	var sequences []*schema.Sequence
	var dropped []string
	for _, item := range n.Objects {
		name, err := schema.NameOf(sqltext.Strings(item.GetList().Items))
		if err != nil {
			return err
		}
		if slices.Contains(dropped, name.Name) {
			continue
		}
		o, err := r.open(name, table.AccessExclusive)
		if sqlerr.Is(err, sqlerr.UndefinedTable) {
			err = r.skip(n.MissingOk, missing(kind, name))
		} else if err = cmp.Or(err, o.Expect(kind)); err == nil {
			dropped = append(dropped, name.Name)
			sequences, err = r.dropRelation(o, sequences)
		}
		if err != nil {
			return err
		}
	}
	return r.dropSequences(sequences, n.Behavior == pg.DropBehavior_DROP_CASCADE)
}

func missing(kind string, name schema.Name) error {
	code := sqlerr.UndefinedTable
	if kind == "index" {
		code = sqlerr.UndefinedObject
	}
	return sqlerr.New(code, `%s "%s" does not exist`, kind, name.Name)
}

// dropRelation appends the sequences that are to be dropped with o.
func (r *Runner) dropRelation(o schema.Object, sequences []*schema.Sequence) ([]*schema.Sequence, error) {
	switch {
	case o.Sequence != nil:
		return append(sequences, o.Sequence), nil
	case o.Index != nil && o.Index.Constraint != "":
		return nil, sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop index %s because constraint %[1]s on table %s requires it", o.Name(), o.Table.Name).
			WithHint("You can drop constraint %s on table %s instead.", o.Name(), o.Table.Name)
	case o.Index != nil:
		e := r.edit(o.Table)
		e.dropIndex(o.Index)
		e.save()
		return sequences, nil
	}
	if err := r.Guard(o.Table, "DROP TABLE"); err != nil {
		return nil, err
	}
	o.Table.Heap.Drop(r.Tx)
	r.Catalog.Remove(o)
	return append(sequences, r.ownedSequences(o.Table, everyColumn)...), nil
}

func (r *Runner) dropSequences(sequences []*schema.Sequence, cascade bool) error {
	for _, s := range sequences {
		s, err := r.lockSequence(s)
		if err != nil {
			return err
		}
		dependents, err := r.dependents(s.OID)
		if err != nil {
			return err
		}
		for _, d := range dependents {
			c := r.Catalog.Relation(d.table).Table.Columns[d.column]
			if !cascade || c.Identity != "" {
				return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop sequence %s because other objects depend on it", s.Name).
					WithDetail("default value for column %s of table %s depends on sequence %s", c.Name, d.table, s.Name)
			}
			r.storeDefault(d, "")
		}
		s.Counter.Drop(r.Tx)
		r.Catalog.Remove(schema.Object{Sequence: s})
	}
	return nil
}
