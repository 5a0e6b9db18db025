package follow

import (
	"slices"
	"strings"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/ddl"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// owning is the lock under which a table's Source is changed. It lets readers be.
const owning = table.ShareRowExclusive

func follows(subscription string, t *schema.Table) bool {
	return t != nil && t.Source != nil && t.Source.Subscription == subscription
}

func followedTables(view *catalog.View, subscription string) (tables []*schema.Table) {
	for _, o := range view.Objects() {
		if o.Kind() == "table" && follows(subscription, o.Table) {
			tables = append(tables, o.Table)
		}
	}
	return tables
}

// lockTable returns nil if the name is not a table's.
func lockTable(r *ddl.Runner, name string, mode table.LockMode) (*schema.Table, error) {
	o, err := r.Catalog.Lock(schema.Name{Schema: schema.Public, Name: name}, mode)
	if o.Kind() != "table" {
		return nil, err
	}
	return o.Table, err
}

// lockAll locks tables exclusively. Waiting for one while holding another can make a
// reader of both fail with a deadlock, so it does that only when all else has failed.
func lockAll(r *ddl.Runner, names []string) error {
	tx := r.Tx
	const politeRounds = 100
	start := tx.Savepoint()
	for i, round := 0, 0; i < len(names); {
		hold := r.Catalog.TryHold
		if i == 0 || round > politeRounds {
			hold = r.Catalog.Hold
		}
		_, err := hold(r.Catalog.Relation(names[i]), table.AccessExclusive)
		if err == nil {
			i++
			continue
		}
		if i == 0 {
			return err
		}
		tx.RollbackTo(start)
		names[0], names[i], i, round = names[i], names[0], 0, round+1
	}
	return nil
}

func setSource(r *ddl.Runner, t *schema.Table, source *schema.Source) {
	t = t.Clone()
	t.Source = source
	r.Catalog.Put(schema.Object{Table: t})
}

// unpublished returns the tables that a subscription follows, but for those that are published.
func unpublished(view *catalog.View, subscription string, tables []*published) []*schema.Table {
	return slices.DeleteFunc(followedTables(view, subscription), func(t *schema.Table) bool {
		return slices.ContainsFunc(tables, func(p *published) bool { return p.Name == t.Name })
	})
}

// release makes plain tables of those that are not published.
func release(r *ddl.Runner, subscription string, tables []*published) error {
	for _, t := range unpublished(r.Catalog, subscription, tables) {
		if now, err := lockTable(r, t.Name, owning); err != nil {
			return err
		} else if now == nil || now.OID != t.OID {
			return release(r, subscription, tables) // it was renamed or dropped meanwhile
		} else {
			setSource(r, now, nil)
		}
	}
	return nil
}

// prepare gives each published table a local one that fits it and that the subscription follows.
func prepare(r *ddl.Runner, subscription string, tables []*published) error {
	if left := unpublished(r.Catalog, subscription, tables); len(left) > 0 {
		return sqlerr.New(sqlerr.UndefinedTable, `table "%s" is no longer published`, left[0].Name).
			WithHint("Drop it, or rename it as in the source, or run ALTER SUBSCRIPTION %s REFRESH PUBLICATION to keep it as a plain table.", value.QuoteIdent(subscription))
	}
	for _, p := range tables {
		if o := r.Catalog.Relation(p.Name); o.Kind() != "table" || !follows(subscription, o.Table) {
			if err := adopt(r, subscription, p); err != nil {
				return err
			}
		} else if err := p.fit(o.Table); err != nil {
			return err
		}
	}
	return nil
}

// adopt takes over an empty table, or makes one.
func adopt(r *ddl.Runner, subscription string, p *published) error {
	t, err := lockTable(r, p.Name, owning)
	if t == nil && err == nil {
		t, err = create(r, p)
	}
	if err != nil {
		return err
	}
	if t.Source != nil {
		return sqlerr.New(sqlerr.ObjectInUse, `table "%s" is followed by subscription "%s"`, t.Name, t.Source.Subscription).
			WithHint("Take it out of one of their publications.")
	}
	snapshot := r.Tx.Snapshot().Latest()
	defer snapshot.Release()
	var cursor table.Cursor
	cursor.Open(snapshot, t.Heap, nil, []key.Range{key.AllInts}, false)
	if rows, err := cursor.Next(1); err != nil {
		return err
	} else if len(rows) > 0 {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `table "%s" has rows, which those of %s would replace`, t.Name, p).
			WithHint("Run TRUNCATE %s, or rename it.", p.local())
	}
	setSource(r, t, &schema.Source{Subscription: subscription})
	return p.fit(t)
}

// create makes a table with p's columns and the keys that its changes are found by.
func create(r *ddl.Runner, p *published) (*schema.Table, error) {
	var elements []string
	var unknown *publishedColumn
	for _, c := range p.Columns {
		elements = append(elements, value.QuoteIdent(c.Name)+" "+c.localType())
		if !c.known() && unknown == nil {
			unknown = &c
		}
	}
	for _, key := range p.keys {
		kind := "UNIQUE"
		if key.Primary {
			kind = "PRIMARY KEY"
		}
		if !slices.ContainsFunc(key.Columns, func(name string) bool { return p.column(name) < 0 }) {
			elements = append(elements, kind+" ("+list(key.Columns, value.QuoteIdent)+")")
		}
	}
	sql := "CREATE TABLE public." + p.local() + " (" + strings.Join(elements, ", ") + ")"
	if unknown != nil {
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, `column "%s" of %s has type %s, which is not supported`, unknown.Name, p, unknown.TypeName).
			WithHint("Leave it out of the publication with a column list, or follow it as text: run %s.", sql)
	}
	statement, tree, err := sqltext.Parse(sql)
	if err != nil {
		return nil, err
	}
	definer := *r
	definer.Statement = statement
	_, run := ddl.Find(tree)
	if err := run(&definer); err != nil {
		return nil, err
	}
	return r.Catalog.Relation(p.Name).Table, nil
}

// known reports whether the column's type is here too. One that names an object of the source is not.
func (c *publishedColumn) known() bool {
	t := c.Base
	if t.Elem() != 0 {
		t = t.Elem()
	}
	return t.Valid() && (!t.IsOID() || t == value.OID)
}

func (c *publishedColumn) localType() string {
	if !c.known() {
		return "text"
	}
	return c.TypeName
}

// fits reports whether a local column holds every value of c unchanged.
func (c *publishedColumn) fits(local *schema.Column) bool {
	return local.Type == value.Text || local.Type == c.Base && (local.Mod == c.BaseMod || local.Mod == value.NoMod) ||
		local.Type.IsInteger() && c.Base.IsInteger() && local.Type.Width() > c.Base.Width()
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
