package exec

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// admit checks a new row against NOT NULL and CHECK.
func (m *modify) admit(row expr.Row) error {
	t := m.Target.Table
	for i := range t.Columns {
		if c := &t.Columns[i]; c.NotNull && row[i].Null {
			err := m.refuse(row, sqlerr.New(sqlerr.NotNullViolation,
				`null value in column "%s" of relation "%s" violates not-null constraint`, c.Name, t.Name))
			err.Column = c.Name
			return err
		}
	}
	for i, check := range m.Checks {
		if v, err := check.Eval(&m.q.env, row); err != nil {
			return err
		} else if !v.Null && !v.True() {
			err := m.refuse(row, sqlerr.New(sqlerr.CheckViolation,
				`new row for relation "%s" violates check constraint "%s"`, t.Name, t.Checks[i].Name))
			err.Constraint = t.Checks[i].Name
			return err
		}
	}
	return nil
}

func (m *modify) refuse(row expr.Row, err *sqlerr.Error) *sqlerr.Error {
	t := m.Target.Table
	var values []string
	for _, i := range t.Live() {
		values = append(values, t.Columns[i].Describe(row[i], m.q.Context))
	}
	return t.Violation(err).WithDetail("Failing row contains (%s).", strings.Join(values, ", "))
}

// explain turns a conflict into the error that clients know.
func (m *modify) explain(err error) error {
	t, conflict := m.Target.Table, asConflict(err)
	for _, ix := range t.Indexes {
		if conflict != nil && ix.Tree == conflict.Index {
			e := sqlerr.New(sqlerr.UniqueViolation, `duplicate key value violates unique constraint "%s"`, ix.Name)
			e.Constraint = ix.Name
			return t.Violation(e).WithDetail("Key %s already exists.", t.DescribeKey(ix, conflict.Tuple, m.q.Context))
		}
	}
	return err
}
