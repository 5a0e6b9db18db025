package follow

import (
	"slices"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/ddl"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/table"
)

// owning is the lock under which a followed table is redefined. It lets readers be.
const owning = table.ShareRowExclusive

// localTables is a subscription's side of the catalog, in the transaction of a worker or a statement.
type localTables struct {
	*ddl.Runner
	sub *schema.Subscription
	// committed is the catalog without the transaction's changes. Only a worker has it.
	committed *catalog.View
	// exclusive has the tables that readers must leave before the transaction commits.
	exclusive []*schema.Table
}

// follows reports whether t is a table that the subscription follows.
func (l *localTables) follows(t *schema.Table) bool {
	return t != nil && t.Source != nil && t.Source.Subscription == l.sub.Name
}

// followed returns the tables that the subscription follows.
func (l *localTables) followed() []*schema.Table { return followedTables(l.Catalog, l.sub.Name) }

func followedTables(view *catalog.View, subscription string) []*schema.Table {
	var tables []*schema.Table
	for _, o := range view.Objects() {
		if o.Kind() == "table" && o.Table.Source != nil && o.Table.Source.Subscription == subscription {
			tables = append(tables, o.Table)
		}
	}
	return tables
}

// followedExcept returns the followed tables whose names none of some published ones has.
func (l *localTables) followedExcept(tables []*published) []*schema.Table {
	names := map[schema.Name]bool{}
	for _, p := range tables {
		names[p.here] = true
	}
	return slices.DeleteFunc(l.followed(), func(t *schema.Table) bool { return names[nameOf(t)] })
}

// current reports whether t has the rows of p as of the position.
func (l *localTables) current(p *published, t *schema.Table) bool {
	return l.follows(t) && t.Source.Shape == p.shape(t)
}

func nameOf(t *schema.Table) schema.Name { return schema.Name{Schema: t.Schema, Name: t.Name} }

// sqlName returns a name as it is written in a statement.
func sqlName(name schema.Name) string { return quote(name.Schema) + "." + quote(name.Name) }

// lockTable returns nil if the name is not a table's.
func (l *localTables) lockTable(name schema.Name, mode table.LockMode) (*schema.Table, error) {
	o, err := l.Catalog.Lock(name, mode)
	if o.Kind() != "table" {
		return nil, err
	}
	return o.Table, err
}

// own locks a table to redefine it, and returns it as it then is: nil if it was dropped meanwhile.
func (l *localTables) own(t *schema.Table) (*schema.Table, error) {
	o, err := l.Catalog.Hold(schema.Object{Table: t}, owning)
	return o.Table, err
}

// setSource puts a copy of a locked table, with another Source, and returns it.
func (l *localTables) setSource(t *schema.Table, source *schema.Source) *schema.Table {
	t = t.Clone()
	t.Source = source
	l.Catalog.Put(schema.Object{Table: t})
	return t
}

// updateSource locks a followed table, and changes its Source.
func (l *localTables) updateSource(t *schema.Table, change func(*schema.Source)) error {
	t, err := l.own(t)
	if err != nil {
		return err
	}
	if !l.follows(t) {
		return errChanged
	}
	source := *t.Source
	change(&source)
	l.setSource(t, &source)
	return nil
}

// release makes plain tables of followed ones.
func (l *localTables) release(tables []*schema.Table) error {
	for _, listed := range tables {
		t, err := l.own(listed)
		if err != nil {
			return err
		}
		if t != nil {
			l.setSource(t, nil)
		}
	}
	return nil
}

// execute runs a statement of DDL.
func (l *localTables) execute(sql string) error {
	statement, tree, err := sqltext.Parse(sql)
	if err != nil {
		return err
	}
	runner := *l.Runner
	runner.Statement, runner.Guard = statement, nil
	_, run := ddl.Find(tree)
	return run(&runner)
}

// notice tells a statement's client something, or for a worker the log.
func notice(r *ddl.Runner, format string, args ...any) {
	r.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, format, args...))
}

// checkAdoptable returns an error unless a locked table may be taken over for p.
func (l *localTables) checkAdoptable(t *schema.Table, p *published) error {
	if t.Source != nil {
		return sqlerr.New(sqlerr.ObjectInUse, `table "%s" is followed by subscription "%s"`, t.Name, t.Source.Subscription).
			WithHint("Take it out of one of their publications.")
	}
	if l.Catalog.ChecksAfterWrites(t) {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `table "%s" has a foreign key or a deferrable one, or a foreign key refers to it`, t.Name).
			WithHint("A subscription cannot keep such a constraint. Drop it, or rename the table.")
	}
	snapshot := l.Tx.Snapshot().Latest()
	defer snapshot.Release()
	var cursor table.Cursor
	cursor.Open(snapshot, t.Heap, nil, []key.Range{key.AllInts}, false)
	defer cursor.Close()
	rows, err := cursor.Next(1)
	if err != nil {
		return err
	}
	if len(rows) > 0 {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `table "%s" has rows, which those of %s would replace`, t.Name, p).
			WithHint("Rename it, or run TRUNCATE %s.", p.local())
	}
	return nil
}
