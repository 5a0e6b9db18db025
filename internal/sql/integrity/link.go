package integrity

import (
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// A link is a foreign key with both its tables, which are locked. The keys of
// children and parents alike are compared as keys of the parent's index.
type link struct {
	exec.Conn
	*search
	fk            *schema.ForeignKey
	child, parent *schema.Table
	index         *schema.Index
	integerKey    bool
	pairs         []pair // in the order of the index
	// hidesKeys keeps the parent's values out of messages, for a role that may not read them.
	hidesKeys bool
}

// A pair is a column of the child, and the column that it refers to.
type pair struct {
	child, parent int
	typ           value.Type    // the parent's
	cast          *builtin.Func // from the child's, or nil if values need no change
}

func newLink(conn exec.Conn, s *search, child, parent *schema.Table, fk *schema.ForeignKey) (*link, error) {
	l := &link{Conn: conn, search: s, fk: fk, child: child, parent: parent, index: parent.Index(fk.ParentIndex)}
	l.integerKey = parent.IntegerKey(l.index)
	for _, c := range l.index.Columns {
		p := pair{child: fk.Columns[slices.Index(fk.ParentColumns, c.Column)], parent: c.Column, typ: parent.Columns[c.Column].Type}
		if err := l.findCast(&p); err != nil {
			return nil, err
		}
		l.pairs = append(l.pairs, p)
	}
	return l, nil
}

func (l *link) findCast(p *pair) error {
	from, to := l.child.Columns[p.child], l.parent.Columns[p.parent]
	if sameForm(from.Type, to.Type) {
		return nil
	}
	if cast, ok := builtin.Cast(from.Type, to.Type, builtin.Implicit); ok && from.Type.Elem() == 0 {
		p.cast = cast
		return nil
	}
	_, widens := builtin.Cast(to.Type, from.Type, builtin.Implicit)
	if widens && (to.Type == value.Float4 || to.Type.Category() == 'D') { // PostgreSQL compares these across types
		return sqlerr.Unsupported("a foreign key from " + from.Type.String() + " to " + to.Type.String())
	}
	return sqlerr.New(sqlerr.DatatypeMismatch, `foreign key constraint "%s" cannot be implemented`, l.fk.Name).
		WithDetail(`Key columns "%s" and "%s" are of incompatible types: %s and %s.`, from.Name, to.Name, from.Type, to.Type)
}

// sameForm reports whether equal values of two types are the same Value, and the same in a key.
func sameForm(a, b value.Type) bool {
	isText := func(t value.Type) bool { return t == value.Text || t == value.Varchar }
	return a == b || a.IsInteger() && b.IsInteger() || isText(a) && isText(b)
}

// childKey returns the key that a row of the child refers to. It is NULL if any column is.
func (l *link) childKey(row tuple.Tuple) (key.Key, error) {
	layout := l.child.Heap.Layout()
	l.encoded = l.encoded[:0]
	for i := range l.pairs {
		p := &l.pairs[i]
		v := layout.Get(row, p.child)
		if v.Null {
			return v, nil
		}
		if p.cast != nil {
			cast, err := p.cast.Call(l.Context, []value.Value{v})
			if err != nil {
				return cast, err
			}
			v = cast
		}
		if l.integerKey {
			return v, nil
		}
		l.encoded = key.Append(l.encoded, p.typ, v)
	}
	return l.encodedKey()
}

// parentKey is childKey for a row of the parent.
func (l *link) parentKey(row tuple.Tuple) (key.Key, error) {
	layout := l.parent.Heap.Layout()
	l.encoded = l.encoded[:0]
	for _, p := range l.pairs {
		v := layout.Get(row, p.parent)
		if v.Null || l.integerKey {
			return v, nil
		}
		l.encoded = key.Append(l.encoded, p.typ, v)
	}
	return l.encodedKey()
}

func (l *link) encodedKey() (key.Key, error) {
	if err := l.Memory.BorrowSmall(len(l.encoded)); err != nil {
		return value.Null, err
	}
	l.encoded = append(l.encoded, key.End...)
	return value.OfText(string(l.encoded)), nil
}

// partlyNull reports whether a row of the child has a key that MATCH FULL forbids,
// given that one of its columns is NULL.
func (l *link) partlyNull(row tuple.Tuple) bool {
	layout := l.child.Heap.Layout()
	return l.fk.MatchFull && slices.ContainsFunc(l.fk.Columns, func(c int) bool { return !layout.Get(row, c).Null })
}

// badChild returns the error for a row of the child, without its detail.
func (l *link) badChild() *sqlerr.Error {
	return l.violation(`insert or update on table "%s" violates foreign key constraint "%s"`, l.child.Name, l.fk.Name)
}

func (l *link) orphan(row tuple.Tuple) error {
	return l.badChild().WithDetail(`Key %s is not present in table "%s".`, l.describe(l.child, l.fk.Columns, row), l.parent.Name)
}

func (l *link) stillReferenced(row tuple.Tuple) error {
	err := l.violation(`update or delete on table "%s" violates foreign key constraint "%s" on table "%s"`, l.parent.Name, l.fk.Name, l.child.Name)
	if l.hidesKeys {
		return err.WithDetail(`Key is still referenced from table "%s".`, l.child.Name)
	}
	return err.WithDetail(`Key %s is still referenced from table "%s".`, l.describe(l.parent, l.fk.ParentColumns, row), l.child.Name)
}

func (l *link) violation(format string, args ...any) *sqlerr.Error {
	err := sqlerr.New(sqlerr.ForeignKeyViolation, format, args...)
	err.Constraint = l.fk.Name
	return l.child.Violation(err)
}

// describe writes some columns of a row as (a, b)=(1, 2).
func (l *link) describe(t *schema.Table, columns []int, row tuple.Tuple) string {
	var names, values []string
	for _, i := range columns {
		names = append(names, t.Columns[i].Name)
		values = append(values, t.Columns[i].Describe(t.Heap.Layout().Get(row, i), l.Context))
	}
	return "(" + strings.Join(names, ", ") + ")=(" + strings.Join(values, ", ") + ")"
}
