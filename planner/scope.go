package planner

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// level is one query level: the slots of its rows, and what fills them.
type level struct {
	frame int
	// owners has the relation of each slot, or nil if the slot is computed.
	owners                    []*relation
	relations                 []*relation
	aggregates, windows, sets []plan.Call
	calls                     map[string]*expr.Column // the slots of those, by identity
}

func (l *level) width() int { return len(l.owners) }

func (l *level) newSlot(owner *relation, t value.Type, mod int32, name string) *expr.Column {
	l.owners = append(l.owners, owner)
	return &expr.Column{Typed: expr.Typed{T: t}, Slot: len(l.owners) - 1, Mod: mod, Name: name}
}

// relSet is a set of one level's relations.
type relSet uint64

const maxRelations = 64

func (s relSet) within(other relSet) bool { return s&^other == 0 }

// uses returns the relations that e reads.
func (l *level) uses(e expr.Expr) (set relSet) {
	expr.Contains(e, func(e expr.Expr) bool {
		if c, ok := e.(*expr.Column); ok && l.owners[c.Slot] != nil {
			set |= l.owners[c.Slot].set
		}
		return false
	})
	return set
}

// slotsOf returns the slots that some relations fill.
func (l *level) slotsOf(set relSet) (slots []int) {
	for slot, owner := range l.owners {
		if owner != nil && owner.set.within(set) {
			slots = append(slots, slot)
		}
	}
	return slots
}

// relation is an item of FROM: a table, or the rows of node.
type relation struct {
	level   *level
	set     relSet
	alias   string
	columns []*column
	table   *schema.Table
	rowID   *column // only a stored table has one
	node    plan.Node
	// query is set if node is a query's, which may be planned anew.
	query *query
	// correlated is set if node's rows may differ from one reading to the next.
	correlated bool
	// needs are the relations that a lateral one reads.
	needs relSet
	// nullable is set on the right side of a left join.
	nullable bool
	// marker is the column that presence made, if any.
	marker *column
	// scalar is set for a function with one column, which is also its whole row.
	scalar bool
}

func (r *relation) stored() bool { return r.rowID != nil }

// column is a column that a name can mean.
type column struct {
	name string
	typ  value.Type
	mod  int32
	rel  *relation
	// index is its position in the table or in the node's rows.
	index int
	ref   *expr.Column // once it has a slot
	// merged is set for a column of USING: it is the first of those that is not NULL, as typ.
	merged []*column
	// witness is set for tableoid: it is NULL just where the relation has no row.
	witness *column
}

// slot returns the column as an expression. Its first use gives it a slot.
func (c *column) slot() *expr.Column {
	if c.ref == nil {
		c.ref = c.rel.level.newSlot(c.rel, c.typ, c.mod, c.name)
		c.ref.Table = c.rel.alias
	}
	return c.ref
}

// names is what a part of FROM lets expressions see.
type names struct {
	relations []*relation // for qualified names
	columns   []*column   // for bare names, and for *
}

func (r *relation) names() names { return names{[]*relation{r}, r.columns} }

// scope is where an expression stands.
type scope struct {
	*level
	names
	parent *scope
	clause clause
	// locking is the level's FOR UPDATE, if any.
	locking *pg.LockingClause
}

// clause says what the expressions of a clause may hold.
type clause struct {
	name             string
	aggregates, sets bool
	// lifts lets literals out of a reusable plan. Clauses whose expressions are
	// matched with each other, as by GROUP BY, cannot.
	lifts bool
	// stored is for a default or a check, which cannot have a subquery.
	stored bool
}

// freeRef is a reference to a column of an enclosing level.
type freeRef struct {
	frame  int
	column *expr.Column // nil for the rows of a recursive query
}

// enter opens a query level, until leave.
func (b *binder) enter() *scope {
	b.scope = &scope{level: &level{frame: b.newFrame()}, parent: b.scope}
	return b.scope
}

func (b *binder) leave() { b.scope = b.scope.parent }

// within runs work in another scope: an enclosing one, or that of a query to be planned anew.
func (b *binder) within(s *scope, work func()) {
	defer func(saved *scope) { b.scope = saved }(b.scope)
	b.scope = s
	work()
}

func (b *binder) newFrame() int {
	b.out.Frames++
	return b.out.Frames - 1
}

// seeing runs work with other names in sight at this level.
func (b *binder) seeing(n names, work func()) {
	s := b.scope
	saved := s.names
	s.names = n
	work()
	s.names = saved
}

// freeIn runs work, and returns its references to levels that were open before it.
func (b *binder) freeIn(work func()) []freeRef {
	first, mark := b.out.Frames, len(b.free)
	work()
	outside := slices.DeleteFunc(b.free[mark:], func(r freeRef) bool { return r.frame >= first })
	b.free = b.free[:mark+len(outside)]
	return slices.Clone(outside)
}

func (b *binder) newRelation(alias string) *relation {
	l := b.scope.level
	if len(l.relations) == maxRelations {
		b.failf(nowhere, sqlerr.StatementTooComplex, "a FROM clause can have at most %d items", maxRelations)
	}
	r := &relation{level: l, set: 1 << len(l.relations), alias: alias}
	l.relations = append(l.relations, r)
	return r
}

// reference returns a column as an expression of the present level.
func (b *binder) reference(c *column) expr.Expr {
	if c.witness != nil {
		return b.tableOID(c)
	}
	var merged []expr.Expr
	for _, side := range c.merged {
		merged = append(merged, b.coerce(b.reference(side), c.typ))
	}
	if len(merged) == 1 {
		return merged[0]
	}
	if merged != nil {
		return &expr.Coalesce{Typed: expr.Typed{T: c.typ}, Args: merged}
	}
	if c.rel.level == b.scope.level {
		return c.slot()
	}
	b.free = append(b.free, freeRef{c.rel.level.frame, c.slot()})
	return &expr.Outer{Column: c.slot(), Frame: c.rel.level.frame}
}

func isStar(ref *pg.ColumnRef) bool {
	return ref != nil && ref.Fields[len(ref.Fields)-1].GetAStar() != nil
}

// star returns the columns of * or of name.*.
func (b *binder) star(ref *pg.ColumnRef) []*column {
	if len(ref.Fields) > 1 {
		return b.qualifier(ref).columns
	}
	if len(b.scope.level.relations) == 0 {
		b.failf(ref.Location, sqlerr.SyntaxError, "SELECT * with no tables specified is not valid")
	}
	return b.scope.columns
}

// qualifier returns the relation that all but the last word of ref name.
func (b *binder) qualifier(ref *pg.ColumnRef) *relation {
	name, err := schema.NameOf(sqltext.Strings(ref.Fields[:len(ref.Fields)-1]))
	b.check(ref.Location, err)
	r := b.findRelation(name.Name)
	if r == nil || name.Schema != "" && (r.table == nil || b.Catalog.Resolve(name).Table != r.table) {
		b.failf(ref.Location, sqlerr.UndefinedTable, `missing FROM-clause entry for table "%s"`, name.Name)
	}
	return r
}

func (b *binder) findRelation(alias string) *relation {
	for s := b.scope; s != nil; s = s.parent {
		for _, r := range s.names.relations {
			if r.alias == alias {
				return r
			}
		}
	}
	return nil
}

// resolve returns the column that a name means.
func (b *binder) resolve(ref *pg.ColumnRef) *column {
	words := sqltext.Strings(ref.Fields)
	name := words[len(words)-1]
	if len(words) > 1 {
		if c := b.pick(b.qualifier(ref).names(), name, ref.Location); c != nil {
			return c
		}
	} else if c := b.findColumn(name, ref.Location); c != nil {
		return c
	}
	b.refuse(slices.Contains([]string{"xmin", "xmax", "cmin", "cmax"}, name), ref.Location, "the system column "+name)
	if len(words) == 1 {
		words[0] = `"` + name + `"`
	}
	b.failf(ref.Location, sqlerr.UndefinedColumn, "column %s does not exist", strings.Join(words, "."))
	return nil
}

func (b *binder) findColumn(name string, at int32) (c *column) {
	for s := b.scope; s != nil && c == nil; s = s.parent {
		c = b.pick(s.names, name, at)
	}
	return c
}

// wholeRow returns the relation that ref names, if it names no column. ref may be nil.
func (b *binder) wholeRow(ref *pg.ColumnRef) *relation {
	switch words := sqltext.Strings(ref.GetFields()); {
	case isStar(ref):
		return b.qualifier(ref)
	case len(words) == 1 && b.findColumn(words[0], ref.Location) == nil:
		return b.findRelation(words[0])
	}
	return nil
}

// pick returns the one column in n that has a name, or nil.
func (b *binder) pick(n names, name string, at int32) (found *column) {
	consider := func(c *column) {
		if c != nil && c.name == name {
			if found != nil {
				b.failf(at, sqlerr.AmbiguousColumn, `column reference "%s" is ambiguous`, name)
			}
			found = c
		}
	}
	for _, c := range n.columns {
		consider(c)
	}
	for _, r := range n.relations {
		consider(r.rowID)
	}
	if found == nil && name == "tableoid" {
		for _, r := range n.relations {
			consider(r.tableOIDColumn())
		}
	}
	return found
}
