package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/table"
)

// The parser's flags for INCLUDING. Its others name things that no table here has.
const (
	likeConstraints = 1 << 2
	likeDefaults    = 1 << 3
	likeIdentity    = 1 << 5
	likeIndexes     = 1 << 6
)

// addLike copies another table's columns, and what else the clause includes.
func (e *edit) addLike(n *pg.TableLikeClause) error {
	o, err := e.openKind("table", n.Relation, table.AccessShare)
	if err != nil {
		return err
	}
	if o.OID() == e.t.OID {
		return schema.Name{Name: o.Name()}.Undefined()
	}
	model := o.Table
	for _, i := range model.Live() {
		if err := e.copyColumn(model, i, n.Options); err != nil {
			return err
		}
	}
	e.t.Heap.SetColumns(e.Tx, e.t.Storage())
	moved := func(i int) int { return e.t.Column(model.Columns[i].Name) }
	for _, check := range model.Checks {
		if n.Options&likeConstraints != 0 {
			check.OID, check.Columns = e.Catalog.NewOID(), slices.Clone(check.Columns)
			for k, i := range check.Columns {
				check.Columns[k] = moved(i)
			}
			err = cmp.Or(err, e.claimConstraint(check.Name))
			e.t.Checks = append(e.t.Checks, check)
		}
	}
	e.sortChecks()
	for _, ix := range model.Indexes {
		if n.Options&likeIndexes != 0 && err == nil {
			twin := *ix
			twin.Name, twin.Columns = "", slices.Clone(ix.Columns)
			for k, c := range twin.Columns {
				twin.Columns[k].Column = moved(c.Column)
			}
			err = e.addIndex(&twin)
		}
	}
	return err
}

func (e *edit) copyColumn(model *schema.Table, i int, including uint32) error {
	from := model.Columns[i]
	c := schema.Column{Name: from.Name, Type: from.Type, Mod: from.Mod, NotNull: from.NotNull}
	if including&likeIdentity != 0 {
		c.Identity = from.Identity
	}
	if including&likeDefaults != 0 && from.Identity == "" {
		c.Default = from.Default
	}
	if err := e.appendColumn(c); err != nil || c.Identity == "" {
		return err
	}
	at := len(e.t.Columns) - 1
	if err := e.attachSequence(at, nil); err != nil {
		return err
	}
	like := e.ownedSequences(model, i)[0]
	return e.changeSequence(e.ownedSequences(e.t, at)[0], func(s *schema.Sequence) {
		s.Start, s.Increment, s.Min, s.Max, s.Cache, s.Cycle = like.Start, like.Increment, like.Min, like.Max, like.Cache, like.Cycle
		s.Restart(s.Start)
	})
}
