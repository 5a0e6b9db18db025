package follow

import (
	"errors"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/ddl"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// target writes the rows of a published table to one definition of its local table.
type target struct {
	*schema.Table
	r    *ddl.Runner
	from *published
	// columns has the local position of each published column.
	columns []int
	checks  []expr.Expr
	env     *expr.Env
	row     expr.Row // the one being written
}

// newTarget returns an error if the local table does not fit p.
func newTarget(r *ddl.Runner, p *published, local *schema.Table) (*target, error) {
	if err := p.fit(local); err != nil {
		return nil, err
	}
	t := &target{Table: local, r: r, from: p, env: r.Env(), row: slices.Repeat(expr.Row{value.Null}, len(local.Columns))}
	for _, c := range p.Columns {
		t.columns = append(t.columns, local.Column(c.Name))
	}
	for _, check := range local.Checks {
		cond, err := r.Planner.Stored(local, check.Expr)
		if err != nil {
			return nil, err
		}
		t.checks = append(t.checks, cond)
	}
	return t, nil
}

// set reads the text of published column i into the row. Nil is NULL.
func (t *target) set(i int, field []byte) error {
	at := t.columns[i]
	t.row[at] = value.Null
	if field == nil {
		return nil
	}
	text := string(field)
	err := value.ValidText(text)
	if err == nil {
		t.row[at], err = value.Parse(t.Columns[at].Type, text, t.r.Context)
	}
	if err == nil {
		return nil
	}
	name := t.Columns[at].Name
	return sqlerr.New(sqlerr.From(err).Code, `column "%s" of %s has a value that cannot be stored here: %v`, name, t.from, err).
		WithHint("To follow it as text, run ALTER TABLE %s ALTER COLUMN %s TYPE text.", t.from.local(), value.QuoteIdent(name))
}

func (t *target) wrongWidth(columns int) error {
	return sqlerr.New(sqlerr.ProtocolViolation, "the source sent %d columns of %s, not %d", columns, t.from, len(t.columns))
}

// admit checks the row against the local constraints, and finds memory for it.
func (t *target) admit() error {
	for _, i := range t.columns {
		if c := &t.Columns[i]; c.NotNull && t.row[i].Null {
			return sqlerr.New(sqlerr.NotNullViolation, `column "%s" of %s has a NULL, and is NOT NULL here`, c.Name, t.from).
				WithHint("Run ALTER TABLE %s ALTER COLUMN %s DROP NOT NULL.", t.from.local(), value.QuoteIdent(c.Name))
		}
	}
	for i, check := range t.checks {
		holds, err := check.Eval(t.env, t.row)
		if err != nil || !holds.Null && !holds.True() {
			return sqlerr.New(sqlerr.CheckViolation, `a row of %s violates the local constraint "%s"`, t.from, t.Checks[i].Name).
				WithHint("Run ALTER TABLE %s DROP CONSTRAINT %s.", t.from.local(), value.QuoteIdent(t.Checks[i].Name))
		}
	}
	return t.r.Memory.Grow(exec.SizeOf(t.row))
}

func (t *target) insert(s table.Snapshot) error {
	if err := t.admit(); err != nil {
		return err
	}
	_, err := t.Heap.Insert(s, t.row)
	return t.explainConflict(err, nil)
}

// explainConflict turns a duplicate key into an error with a remedy, and returns any other
// as it is. It is given ix only for an index that is being built.
func (t *target) explainConflict(err error, ix *schema.Index) error {
	conflict, ok := errors.AsType[*table.Conflict](err)
	if !ok {
		return err
	}
	if ix == nil {
		ix = t.Indexes[slices.IndexFunc(t.Indexes, func(ix *schema.Index) bool { return ix.Tree == conflict.Index })]
	}
	e := sqlerr.New(sqlerr.UniqueViolation, `%s has the key %s twice, which the local index "%s" forbids`, t.from, t.DescribeKey(ix, conflict.Tuple, t.r.Context), ix.Name)
	if ix.Constraint == "" {
		return e.WithHint("Run DROP INDEX %s.", value.QuoteIdent(ix.Name))
	}
	return e.WithHint("Run ALTER TABLE %s DROP CONSTRAINT %s.", t.from.local(), value.QuoteIdent(ix.Name))
}
