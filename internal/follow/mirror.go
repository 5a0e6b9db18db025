package follow

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// A mirror follows every migration of a table in one way: it defines the table anew from
// the source's description, and copies it. So it need not know which steps led there.
// All that it does before the commit leaves readers their old tables.

// succession is a published table that is defined anew, and the local table that it replaces.
type succession struct {
	*published
	old *schema.Table // nil if there is none
	// same is set if old mirrored this very table, and not another of its name.
	same bool
}

// redefine replaces some followed tables with new ones for the stale published tables.
// Each gets its rows from fill, before its indexes are built.
func (l *localTables) redefine(replaced []*schema.Table, stale []*published, fill func(*published, *schema.Table) error) error {
	successions, err := l.succeed(replaced, stale)
	if err != nil {
		return err
	}
	// All tables have their names before an index can take one.
	tables := make([]*schema.Table, len(successions))
	for i, s := range successions {
		tables[i], err = l.define(s)
		if err != nil {
			return err
		}
	}
	for i, s := range successions {
		if err := fill(s.published, tables[i]); err != nil {
			return err
		}
		if err := l.keepIndexes(s); err != nil {
			return err
		}
		if err := l.addNewIndexes(s.published); err != nil {
			return err
		}
	}
	return l.dropUnusedEnums(replaced)
}

// succeed takes the replaced tables out of the catalog, and finds each stale table its
// predecessor: the one that mirrored it under any name, or else the one of its name.
func (l *localTables) succeed(replaced []*schema.Table, stale []*published) ([]succession, error) {
	var unclaimed []*schema.Table
	for _, listed := range replaced {
		t, err := l.own(listed)
		if err != nil {
			return nil, err
		}
		if t != nil {
			l.retire(t)
			unclaimed = append(unclaimed, t)
		}
	}
	claim := func(matches func(*schema.Table) bool) *schema.Table {
		i := slices.IndexFunc(unclaimed, matches)
		if i < 0 {
			return nil
		}
		t := unclaimed[i]
		unclaimed = slices.Delete(unclaimed, i, i+1)
		return t
	}
	successions := make([]succession, len(stale))
	for i, p := range stale {
		old := claim(func(t *schema.Table) bool { return t.Source.Table == p.OID })
		successions[i] = succession{published: p, old: old, same: old != nil}
	}
	for i, s := range successions {
		if s.old == nil {
			successions[i].old = claim(func(t *schema.Table) bool { return nameOf(t) == s.here })
		}
		own, err := l.takeOver(s.published)
		if err != nil {
			return nil, err
		}
		if successions[i].old == nil {
			successions[i].old = own
		}
	}
	return successions, nil
}

// takeOver retires the user's own table that has p's name, if there is one and it is empty.
func (l *localTables) takeOver(p *published) (*schema.Table, error) {
	t, err := l.lockTable(p.here, owning)
	if t == nil {
		return nil, err
	}
	if err := l.checkAdoptable(t, p); err != nil {
		return nil, err
	}
	l.retire(t)
	return t, nil
}

// retire drops a locked table as of the commit.
func (l *localTables) retire(t *schema.Table) {
	for _, dependent := range l.Catalog.Dependents(t.OID) {
		if dependent.Sequence != nil { // it belonged to a column that is gone
			freed := dependent.Clone()
			freed.Sequence.OwnerTable, freed.Sequence.OwnerColumn = 0, 0
			l.Catalog.Put(freed)
		}
	}
	t.Heap.Drop(l.Tx)
	l.Catalog.Remove(schema.Object{Table: t})
	l.exclusive = append(l.exclusive, t)
}

// define makes an empty table without indexes.
func (l *localTables) define(s succession) (*schema.Table, error) {
	meta, err := l.place(s.here)
	if err != nil {
		return nil, err
	}
	t := &schema.Table{Name: s.Name, Meta: meta, Source: &schema.Source{Subscription: l.sub.Name, Table: s.OID}}
	if s.old != nil {
		t.OID, t.Owner, t.Comment = s.old.OID, s.old.Owner, s.old.Comment
	} else {
		t.OID = l.Catalog.NewOID()
	}
	if err := l.claimName(t); err != nil {
		return nil, err
	}
	for _, c := range s.Columns {
		column, err := l.defineColumn(s, c)
		if err != nil {
			return nil, err
		}
		t.Columns = append(t.Columns, column)
		t.Source.Columns = append(t.Source.Columns, schema.SourceColumn{Number: c.Number, Type: c.TypeName})
	}
	for _, name := range s.details.Generated {
		if s.column(name) < 0 {
			notice(l.Runner, `column "%s" of %s is left out, since the source does not publish this generated column`, name, s)
		}
	}
	for _, parent := range s.details.Parents {
		notice(l.Runner, "%s does not inherit here, so a query of %s will not find its rows", s, parent)
	}
	t.Heap = l.Tx.CreateTable(t.Storage())
	t.HeapID = t.Heap.ID()
	l.Catalog.Put(schema.Object{Table: t})
	return t, nil
}

// place makes the schema of a name if it is missing, and says where an object of that name goes.
func (l *localTables) place(name schema.Name) (schema.Meta, error) {
	if l.Catalog.Namespace(name.Schema) == nil {
		if err := l.execute("CREATE SCHEMA " + quote(name.Schema)); err != nil {
			return schema.Meta{}, err
		}
	}
	return l.Catalog.Place(name)
}

// claimName reserves the name of a new table. If a retired table has it, that one's lock
// already keeps others from taking it, and a claim would shut its readers out.
func (l *localTables) claimName(t *schema.Table) error {
	taken := l.Catalog.Resolve(nameOf(t))
	retired := slices.ContainsFunc(l.exclusive, func(old *schema.Table) bool { return nameOf(old) == nameOf(t) })
	if !taken.Exists() && !retired {
		var err error
		taken, err = l.Catalog.Claim(schema.Object{Table: t})
		if err != nil {
			return err
		}
	}
	if taken.Exists() {
		return sqlerr.New(sqlerr.DuplicateTable, `the local %s "%s" has the name of a published table`, taken.Kind(), t.Name).
			WithHint("Drop it or rename it.")
	}
	return nil
}

// defineColumn gives a column the source's type, or else text.
func (l *localTables) defineColumn(s succession, c publishedColumn) (schema.Column, error) {
	column := schema.Column{Name: c.Name, Type: value.Text, Mod: value.NoMod}
	switch {
	case s.wasText(c):
	case c.builtin():
		column.Type, column.Mod = c.Base, c.BaseMod
	case c.Enum != nil:
		var err error
		column.Type, err = l.mirrorEnum(c.Enum)
		return column, err
	default:
		notice(l.Runner, `column "%s" of %s becomes text, since there is no type %s here`, c.Name, s, c.TypeName)
	}
	return column, nil
}

// wasText reports whether the old table had a column as text, under the source's present
// type. Its owner may have chosen that, for values that the type does not take here.
func (s succession) wasText(c publishedColumn) bool {
	if !s.same {
		return false
	}
	i := slices.Index(s.old.Source.Columns, schema.SourceColumn{Number: c.Number, Type: c.TypeName})
	return i >= 0 && s.old.Columns[i].Type == value.Text
}

// heir returns the name that a column of the old table has now, or "" if it is gone.
func (s succession) heir(position int) string {
	matches := func(c publishedColumn) bool { return c.Name == s.old.Columns[position].Name }
	if s.same && position < len(s.old.Source.Columns) {
		matches = func(c publishedColumn) bool { return c.Number == s.old.Source.Columns[position].Number }
	}
	if i := slices.IndexFunc(s.Columns, matches); i >= 0 {
		return s.Columns[i].Name
	}
	return ""
}
