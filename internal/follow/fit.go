package follow

import (
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Outside a mirror, the definitions of the local tables are their owner's. A
// subscription only makes those that are missing, and checks that the others fit.

// prepare gives each published table a local one that fits it and that the subscription follows.
func (l *localTables) prepare(tables []*published) error {
	if left := l.followedExcept(tables); len(left) > 0 {
		return sqlerr.New(sqlerr.UndefinedTable, `table "%s" is no longer published`, left[0].Name).
			WithHint("Drop it, or rename it as in the source, or run ALTER SUBSCRIPTION %s REFRESH PUBLICATION to keep it as a plain table.", value.QuoteIdent(l.sub.Name))
	}
	for _, p := range tables {
		t, err := l.adopt(p)
		if err != nil {
			return err
		}
		if err := p.fit(t); err != nil {
			return err
		}
	}
	return nil
}

// adopt returns the table that follows p. If none does, it takes over an empty one, or makes one.
func (l *localTables) adopt(p *published) (*schema.Table, error) {
	if o := l.Catalog.Resolve(p.here); o.Kind() == "table" && l.follows(o.Table) {
		return o.Table, nil
	}
	t, err := l.lockTable(p.here, owning)
	if t == nil && err == nil {
		t, err = l.create(p)
	}
	if err != nil {
		return nil, err
	}
	if err := l.checkAdoptable(t, p); err != nil {
		return nil, err
	}
	return l.setSource(t, &schema.Source{Subscription: l.sub.Name}), nil
}

// create makes a table with p's columns and the keys that its changes are found by.
func (l *localTables) create(p *published) (*schema.Table, error) {
	var elements []string
	for _, c := range p.Columns {
		elements = append(elements, value.QuoteIdent(c.Name)+" "+c.localType())
	}
	for _, ix := range p.details.Indexes {
		if !ix.Unique || !p.hasKeys(ix) {
			continue
		}
		keys := list(ix.Keys, func(k indexKey) string { return value.QuoteIdent(k.Column) })
		switch {
		case ix.Primary:
			elements = append(elements, "PRIMARY KEY ("+keys+")")
		case ix.Identity:
			elements = append(elements, "UNIQUE ("+keys+")")
		}
	}
	sql := "CREATE TABLE public." + p.local() + " (" + strings.Join(elements, ", ") + ")"
	for _, c := range p.Columns {
		if !c.builtin() {
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, `column "%s" of %s has type %s, which only a mirror makes a column for`, c.Name, p, c.TypeName).
				WithHint("Subscribe WITH (mirror = true), or leave it out of the publication with a column list, or follow it as text: run %s.", sql)
		}
	}
	if err := l.execute(sql); err != nil {
		return nil, err
	}
	return l.Catalog.Resolve(p.here).Table, nil
}

// localType returns the type that a column is given outside a mirror, as SQL.
func (c *publishedColumn) localType() string {
	if !c.builtin() {
		return "text"
	}
	return c.TypeName
}

// fits reports whether a local column holds every value of c unchanged.
func (c *publishedColumn) fits(local *schema.Column) bool {
	switch {
	case local.Type == value.Text:
		return true
	case c.Enum != nil:
		return local.Type.IsUserDefined() && local.Type.IsEnum() != c.Enum.Array
	case !c.builtin():
		return false
	case local.Type == c.Base:
		return local.Mod == c.BaseMod || local.Mod == value.NoMod
	}
	return local.Type.IsInteger() && c.Base.IsInteger() && local.Type.Width() > c.Base.Width()
}

// fit returns an error with a remedy, unless t has just p's columns, in any order.
func (p *published) fit(t *schema.Table) error {
	extra := slices.IndexFunc(t.Columns, func(c schema.Column) bool { return !c.Dropped && p.column(c.Name) < 0 })
	for _, c := range p.Columns {
		name := value.QuoteIdent(c.Name)
		switch i := t.Column(c.Name); {
		case i < 0 && extra >= 0:
			return sqlerr.New(sqlerr.UndefinedColumn, `%s has column "%s", and the local table "%s" instead`, p, c.Name, t.Columns[extra].Name).
				WithHint("Run ALTER TABLE %s RENAME COLUMN %s TO %s.", p.local(), value.QuoteIdent(t.Columns[extra].Name), name)
		case i < 0:
			return sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of %s, of type %s, is missing here`, c.Name, p, c.TypeName).
				WithHint("Run ALTER TABLE %s ADD COLUMN %s %s.", p.local(), name, c.localType())
		case !c.fits(&t.Columns[i]):
			return sqlerr.New(sqlerr.DatatypeMismatch, `column "%s" of %s has type %s, but %s here`, c.Name, p, c.TypeName, t.Columns[i].Type.Format(t.Columns[i].Mod)).
				WithHint("Run TRUNCATE %s; ALTER TABLE %[1]s ALTER COLUMN %s TYPE %s USING NULL.", p.local(), name, c.localType())
		}
	}
	if extra >= 0 {
		return sqlerr.New(sqlerr.UndefinedColumn, `column "%s" is not among those that are published of %s`, t.Columns[extra].Name, p).
			WithHint("Run ALTER TABLE %s DROP COLUMN %s.", p.local(), value.QuoteIdent(t.Columns[extra].Name))
	}
	return nil
}
