package exec

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// Enforcer enforces the constraints that must wait until a statement has written all its rows.
type Enforcer interface {
	// Constrains reports whether a plan writes a table that has any.
	Constrains(uses []plan.Use) bool
	// Enforce follows the writes since a mark.
	Enforce(uses []plan.Use, from table.Mark) error
}

// Admit checks a new row against NOT NULL, and against the table's checks as they have been bound.
func Admit(t *schema.Table, checks []expr.Expr, env *expr.Env, row expr.Row) error {
	for i := range t.Columns {
		if c := &t.Columns[i]; c.NotNull && row[i].Null {
			err := sqlerr.New(sqlerr.NotNullViolation, `null value in column "%s" of relation "%s" violates not-null constraint`, c.Name, t.Name)
			err.Column = c.Name
			return refuseRow(t, row, err, env.Context)
		}
	}
	for i, check := range checks {
		v, err := check.Eval(env, row)
		if err != nil {
			return err
		}
		if !v.Null && !v.True() {
			err := sqlerr.New(sqlerr.CheckViolation, `new row for relation "%s" violates check constraint "%s"`, t.Name, t.Checks[i].Name)
			err.Constraint = t.Checks[i].Name
			return refuseRow(t, row, err, env.Context)
		}
	}
	return nil
}

func (m *modify) admit(row expr.Row) error { return Admit(m.Target.Table, m.Checks, &m.q.env, row) }

func refuseRow(t *schema.Table, row expr.Row, err *sqlerr.Error, c *value.Context) error {
	var values []string
	for _, i := range t.Live() {
		values = append(values, t.Columns[i].Describe(row[i], c))
	}
	return t.Violation(err).WithDetail("Failing row contains (%s).", strings.Join(values, ", "))
}

// ExplainConflict turns a conflict into the error that clients know. It leaves any other error alone.
func ExplainConflict(t *schema.Table, err error, c *value.Context) error {
	conflict := asConflict(err)
	if conflict == nil {
		return err
	}
	for _, ix := range t.Indexes {
		if ix.Tree == conflict.Index {
			e := sqlerr.New(sqlerr.UniqueViolation, `duplicate key value violates unique constraint "%s"`, ix.Name)
			e.Constraint = ix.Name
			return t.Violation(e).WithDetail("Key %s already exists.", t.DescribeKey(ix, conflict.Tuple, c))
		}
	}
	return err
}

func (m *modify) explain(err error) error { return ExplainConflict(m.Target.Table, err, m.q.Context) }
