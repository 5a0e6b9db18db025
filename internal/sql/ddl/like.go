package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/table"
)

// The parser's flags for INCLUDING. Its others name things that no table here has.
const (
	likeComments    = 1 << 0
	likeConstraints = 1 << 2
	likeDefaults    = 1 << 3
	likeIdentity    = 1 << 5
	likeIndexes     = 1 << 6
)

// like is a LIKE clause being copied into a new table.
type like struct {
	*edit
	model     *schema.Table
	including uint32
}

func (l like) includes(flag uint32) bool { return l.including&flag != 0 }

// included returns text if the clause has a flag, and otherwise nothing.
func (l like) included(flag uint32, text string) string {
	if l.includes(flag) {
		return text
	}
	return ""
}

// position returns where one of the model's columns is in the new table.
func (l like) position(column int) int { return l.t.Column(l.model.Columns[column].Name) }

// addLike copies another table's columns, and what else the clause includes.
func (e *edit) addLike(n *pg.TableLikeClause) error {
	o, err := e.open(nameOf(n.Relation), table.AccessShare, e.mayRead)
	if err != nil {
		return err
	}
	if err := o.Expect("table"); err != nil {
		return err
	}
	l := like{e, o.Table, n.Options}
	for _, i := range l.model.Live() {
		if err := l.copyColumn(i); err != nil {
			return err
		}
	}
	e.t.Heap.SetColumns(e.Tx, e.t.Storage())
	if l.includes(likeConstraints) {
		if err := l.copyChecks(); err != nil {
			return err
		}
	}
	if l.includes(likeIndexes) {
		return l.copyIndexes()
	}
	return nil
}

func (l like) copyColumn(i int) error {
	from := l.model.Columns[i]
	c := schema.Column{
		Name: from.Name, Type: from.Type, Mod: from.Mod, NotNull: from.NotNull,
		Identity: l.included(likeIdentity, from.Identity), Comment: l.included(likeComments, from.Comment),
	}
	if from.Identity == "" {
		c.Default = l.included(likeDefaults, from.Default)
	}
	if err := l.needAll(c.Default); err != nil {
		return err
	}
	if err := l.appendColumn(c); err != nil || c.Identity == "" {
		return err
	}
	s, err := l.attachSequence(l.position(i), nil)
	if err != nil {
		return err
	}
	twin := *l.Catalog.OwnedSequence(l.model, i)
	twin.OID, twin.Name, twin.Meta = s.OID, s.Name, s.Meta
	twin.OwnerTable, twin.OwnerColumn = s.OwnerTable, s.OwnerColumn
	twin.Counter = s.Counter
	twin.Restart(twin.Start)
	l.putSequence(&twin)
	return nil
}

func (l like) copyChecks() error {
	for _, check := range l.model.Checks {
		if err := l.claimConstraint(check.Name); err != nil {
			return err
		}
		if err := l.needAll(check.Expr); err != nil {
			return err
		}
		check.OID = l.Catalog.NewOID()
		check.NotValid = false
		check.Comment = l.included(likeComments, check.Comment)
		check.Columns = slices.Clone(check.Columns)
		for k, column := range check.Columns {
			check.Columns[k] = l.position(column)
		}
		l.t.Checks = append(l.t.Checks, check)
	}
	l.sortChecks()
	return nil
}

func (l like) copyIndexes() error {
	for _, ix := range l.model.Indexes {
		twin := *ix
		twin.Name = ""
		twin.Comment = l.included(likeComments, ix.Comment)
		twin.ConstraintComment = ""
		twin.Columns = slices.Clone(ix.Columns)
		for k, c := range twin.Columns {
			twin.Columns[k].Column = l.position(c.Column)
		}
		if err := l.addIndex(&twin); err != nil {
			return err
		}
	}
	return nil
}
