package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// commentLock keeps other changes of the definition out, and lets readers be.
const commentLock = table.ShareRowExclusive

var commentedKinds = []string{"table", "index", "sequence", "type", "schema", "database", "role"}

func (r *Runner) comment(n *pg.CommentStmt) error {
	if err := r.Memory.Grow(len(n.Comment)); err != nil {
		return err
	}
	if n.Objtype == pg.ObjectType_OBJECT_COLUMN || n.Objtype == pg.ObjectType_OBJECT_TABCONSTRAINT {
		return r.commentOnPart(n)
	}
	kind := kindOf(n.Objtype)
	if !slices.Contains(commentedKinds, kind) {
		return sqlerr.Unsupported("COMMENT ON " + objectWord(n.Objtype))
	}
	o, err := r.openObject(kind, n.Object, commentLock, r.owns)
	if err != nil {
		return err
	}
	if o.Index != nil {
		e := r.edit(o.Table)
		e.replace(o.Index).Comment = n.Comment
		e.save()
		return nil
	}
	changed := o.Clone()
	changed.Meta().Comment = n.Comment
	r.Catalog.Put(changed)
	return nil
}

// commentOnPart comments on a column or a constraint, which the last word names.
func (r *Runner) commentOnPart(n *pg.CommentStmt) error {
	words := sqltext.Strings(n.Object.GetList().Items)
	last := len(words) - 1
	if last == 0 {
		return sqlerr.New(sqlerr.SyntaxError, "column name must be qualified")
	}
	o, err := r.openWords("table", words[:last], commentLock, r.owns)
	if err != nil {
		return err
	}
	e := r.edit(o.Table)
	find := e.constraintComment
	if n.Objtype == pg.ObjectType_OBJECT_COLUMN {
		find = e.columnComment
	}
	comment, err := find(words[last])
	if err != nil {
		return err
	}
	*comment = n.Comment
	e.save()
	return nil
}

func (e *edit) columnComment(name string) (*string, error) {
	i, err := e.column(name)
	if err != nil {
		return nil, err
	}
	return &e.t.Columns[i].Comment, nil
}

func (e *edit) constraintComment(name string) (*string, error) {
	if ix := e.constraintIndex(name); ix != nil {
		return &e.replace(ix).ConstraintComment, nil
	}
	if i := e.foreignKey(name); i >= 0 {
		return &e.t.ForeignKeys[i].Comment, nil
	}
	if i := e.check(name); i >= 0 {
		return &e.t.Checks[i].Comment, nil
	}
	return nil, e.noConstraint(name)
}
