package follow

import (
	"fmt"
	"maps"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// indexSpec is an index to make on a mirrored table.
type indexSpec struct {
	name    string
	keys    []indexKey
	unique  bool
	method  string // empty for the default
	options []schema.Option
	// primary makes it the primary key.
	primary bool
}

// signature tells one of the source's indexes from every other, and from itself once it is changed.
func (ix publishedIndex) signature() string {
	return fmt.Sprintf("%q %v %t %t", ix.Name, ix.Keys, ix.Plain, ix.Identity)
}

// followIndexes makes and drops a mirror's indexes as the source has.
func (s *stream) followIndexes() error {
	if !s.sub.Mirror {
		return nil
	}
	if err := s.dropGoneIndexes(s.tables); err != nil {
		return err
	}
	for _, p := range s.tables {
		if err := s.addNewIndexes(p); err != nil {
			return err
		}
	}
	return nil
}

// dropGoneIndexes drops the indexes that the source has dropped from some tables. It comes
// before anything is made, since the source may have given their names to other indexes or tables.
func (l *localTables) dropGoneIndexes(tables []*published) error {
	for _, p := range tables {
		t := l.Catalog.Resolve(p.here).Table
		if !l.follows(t) {
			return errChanged
		}
		kept := map[string]uint32{}
		for signature, oid := range t.Source.Indexes {
			if slices.ContainsFunc(p.details.Indexes, func(ix publishedIndex) bool { return ix.signature() == signature }) {
				kept[signature] = oid
				continue
			}
			if err := l.dropIndex(t, oid); err != nil {
				return err
			}
		}
		if err := l.recordIndexes(t, kept); err != nil {
			return err
		}
	}
	return nil
}

// addNewIndexes gives p's table the indexes that the source has added.
func (l *localTables) addNewIndexes(p *published) error {
	t := l.Catalog.Resolve(p.here).Table
	if !l.follows(t) {
		return errChanged
	}
	all := map[string]uint32{}
	maps.Copy(all, t.Source.Indexes)
	for _, ix := range p.details.Indexes {
		if _, had := all[ix.signature()]; had {
			continue
		}
		oid, err := l.mirrorIndex(p, ix)
		if err != nil {
			return err
		}
		all[ix.signature()] = oid
	}
	return l.recordIndexes(t, all)
}

// recordIndexes notes which local index stands for each of the source's, if that has changed.
func (l *localTables) recordIndexes(t *schema.Table, indexes map[string]uint32) error {
	if maps.Equal(t.Source.Indexes, indexes) {
		return nil
	}
	return l.updateSource(t, func(source *schema.Source) { source.Indexes = indexes })
}

// mirrorIndex makes one of the source's indexes, and returns its OID, or 0 if it cannot be made.
// Only the replica identity is unique: the stream may pass through states that break another key.
func (l *localTables) mirrorIndex(p *published, ix publishedIndex) (uint32, error) {
	if !ix.Plain || !p.hasKeys(ix) {
		notice(l.Runner, `index "%s" of %s is left out, since it is not a B-tree or hash index on published columns of all rows`, ix.Name, p)
		return 0, nil
	}
	return l.makeIndex(p, indexSpec{name: ix.Name, keys: ix.Keys, unique: ix.Identity, primary: ix.Identity && ix.Primary})
}

// keepIndexes makes anew the indexes that the old table was given here, if their columns still exist.
func (l *localTables) keepIndexes(s succession) error {
	if s.old == nil {
		return nil
	}
	for _, ix := range s.old.Indexes {
		if s.cameFromSource(ix) {
			continue
		}
		spec := indexSpec{name: ix.Name, unique: ix.Unique, method: ix.Method, options: ix.Options}
		for _, c := range ix.Columns {
			key := indexKey{Column: s.heir(c.Column)}
			if c.Desc {
				key.Order |= descending
			}
			if c.NullsFirst {
				key.Order |= nullsFirst
			}
			spec.keys = append(spec.keys, key)
		}
		if slices.ContainsFunc(spec.keys, func(k indexKey) bool { return k.Column == "" }) {
			notice(l.Runner, `index "%s" is dropped with its column`, ix.Name)
			continue
		}
		if _, err := l.makeIndex(s.published, spec); err != nil {
			return err
		}
	}
	return nil
}

// cameFromSource reports whether an index of the old table stands for one of the source's.
// A table that was not mirrored has no record of that, and there the name decides.
func (s succession) cameFromSource(ix *schema.Index) bool {
	if s.old.Source == nil {
		return slices.ContainsFunc(s.details.Indexes, func(other publishedIndex) bool { return other.Name == ix.Name })
	}
	return slices.Contains(slices.Collect(maps.Values(s.old.Source.Indexes)), ix.OID)
}

// makeIndex builds an index, under another name if its own is taken, and with the default method
// if its own does not take the columns' types. It returns the index's OID, or 0 if no method does.
func (l *localTables) makeIndex(p *published, spec indexSpec) (uint32, error) {
	start := l.Tx.Savepoint()
	err := l.execute(spec.statement(p.here))
	if err == nil {
		return l.finishIndex(p, spec), nil
	}
	l.Tx.RollbackTo(start)
	refused := sqlerr.Is(err, sqlerr.FeatureNotSupported) || sqlerr.Is(err, sqlerr.UndefinedObject)
	switch {
	case sqlerr.Is(err, sqlerr.DuplicateTable) && spec.name != "":
		spec.name = ""
		return l.makeIndex(p, spec)
	case refused && spec.method != "":
		spec.method, spec.options = "", nil
		return l.makeIndex(p, spec)
	case refused:
		notice(l.Runner, `index "%s" of %s is left out: %v`, spec.name, p, err)
		return 0, nil
	case sqlerr.Is(err, sqlerr.UniqueViolation):
		return 0, sqlerr.From(err).WithHint("It was made here, and the rows of %s break it. Drop it.", p)
	}
	return 0, err
}

// finishIndex makes the primary key of the index that p's table has just been given, if
// it is to be that, and returns its OID. ALTER TABLE would shut readers out for that.
func (l *localTables) finishIndex(p *published, spec indexSpec) uint32 {
	t := l.Catalog.Resolve(p.here).Table.Clone()
	last := len(t.Indexes) - 1
	ix := *t.Indexes[last]
	if spec.primary {
		ix.Constraint = schema.PrimaryKey
		for _, i := range ix.Positions() {
			t.Columns[i].NotNull = true
		}
		t.Indexes[last] = &ix
		l.Catalog.Put(schema.Object{Table: t})
	}
	return ix.OID
}

// statement returns the CREATE INDEX for a table.
func (spec indexSpec) statement(on schema.Name) string {
	sql := "CREATE INDEX"
	if spec.unique {
		sql = "CREATE UNIQUE INDEX"
	}
	if spec.name != "" {
		sql += " " + quote(spec.name)
	}
	sql += " ON " + sqlName(on)
	if spec.method != "" {
		sql += " USING " + spec.method
	}
	orders := [...]string{0: "", descending: " DESC NULLS LAST", nullsFirst: " NULLS FIRST", descending | nullsFirst: " DESC"}
	sql += " (" + list(spec.keys, func(k indexKey) string { return quote(k.Column) + orders[k.Order] }) + ")"
	if len(spec.options) > 0 {
		sql += " WITH (" + list(spec.options, func(o schema.Option) string { return quote(o.Name) + " = " + value.QuoteLiteral(o.Value) }) + ")"
	}
	return sql
}

// dropIndex drops an index of a table as of the commit, if it is still there.
func (l *localTables) dropIndex(listed *schema.Table, oid uint32) error {
	t, err := l.own(listed)
	if t == nil {
		return err
	}
	i := slices.IndexFunc(t.Indexes, func(ix *schema.Index) bool { return ix.OID == oid })
	if i < 0 {
		return nil
	}
	t.Indexes[i].Tree.Drop(l.Tx)
	t = t.Clone()
	t.Indexes = slices.Delete(t.Indexes, i, i+1)
	l.Catalog.Put(schema.Object{Table: t})
	l.exclusive = append(l.exclusive, t)
	return nil
}
