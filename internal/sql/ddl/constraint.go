package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// addConstraints adds the primary key first and foreign keys last, and no unnamed
// UNIQUE that repeats a key before it.
func (e *edit) addConstraints(list []*pg.Constraint) error {
	rank := func(c *pg.Constraint) int {
		switch c.Contype {
		case pg.ConstrType_CONSTR_PRIMARY:
			return 0
		case pg.ConstrType_CONSTR_FOREIGN:
			return 2
		}
		return 1
	}
	slices.SortStableFunc(list, func(a, b *pg.Constraint) int { return rank(a) - rank(b) })
	first := len(e.t.Indexes)
	for _, con := range list {
		repeats := func(ix *schema.Index) bool {
			return ix.Timing == timingOf(con) && slices.Equal(e.columnNames(ix), sqltext.Strings(con.Keys))
		}
		if err := refuseConstraint(con); err != nil {
			return err
		}
		if con.Contype == pg.ConstrType_CONSTR_UNIQUE && con.Conname == "" && slices.ContainsFunc(e.t.Indexes[first:], repeats) {
			continue
		}
		add := e.addKey
		switch con.Contype {
		case pg.ConstrType_CONSTR_CHECK:
			add = e.addCheck
		case pg.ConstrType_CONSTR_FOREIGN:
			add = e.addForeignKey
		}
		if err := add(con); err != nil {
			return err
		}
	}
	return nil
}

func refuseConstraint(con *pg.Constraint) error {
	return features{
		"an exclusion constraint": con.Contype == pg.ConstrType_CONSTR_EXCLUSION,
		"a generated column":      con.Contype == pg.ConstrType_CONSTR_GENERATED,
		"NULLS NOT DISTINCT":      con.NullsNotDistinct, "INCLUDE": len(con.Including) > 0,
		"a constraint on an existing index": con.Indexname != "", "a tablespace": con.Indexspace != "",
	}.refuse()
}

// constraintIndex returns the index of the key with a name, or nil.
func (e *edit) constraintIndex(name string) *schema.Index {
	for _, ix := range e.t.Indexes {
		if ix.Name == name && ix.Constraint != "" {
			return ix
		}
	}
	return nil
}

// check returns the position of the check with a name, or -1.
func (e *edit) check(name string) int {
	return slices.IndexFunc(e.t.Checks, func(c schema.Check) bool { return c.Name == name })
}

// claimConstraint returns an error if one of the table's constraints has a name.
func (e *edit) claimConstraint(name string) error {
	if e.check(name) >= 0 || e.foreignKey(name) >= 0 || e.constraintIndex(name) != nil {
		return sqlerr.New(sqlerr.DuplicateObject, `constraint "%s" for relation "%s" already exists`, name, e.t.Name)
	}
	return nil
}

func (e *edit) addKey(con *pg.Constraint) error {
	ix := &schema.Index{Name: con.Conname, Unique: !con.Deferrable, Timing: timingOf(con), Constraint: schema.UniqueKey, Options: options(con.Options)}
	if con.Contype == pg.ConstrType_CONSTR_PRIMARY {
		ix.Constraint = schema.PrimaryKey
	}
	for _, name := range sqltext.Strings(con.Keys) {
		i := e.t.Column(name)
		if i < 0 {
			return sqlerr.New(sqlerr.UndefinedColumn, `column "%s" named in key does not exist`, name)
		}
		if slices.Contains(ix.Positions(), i) {
			return sqlerr.New(sqlerr.DuplicateColumn, `column "%s" appears twice in a key`, name)
		}
		ix.Columns = append(ix.Columns, schema.IndexColumn{Column: i})
		if ix.Constraint == schema.PrimaryKey {
			if err := e.setNotNull(i, true); err != nil {
				return err
			}
		}
	}
	return e.addIndex(ix)
}

func (e *edit) addCheck(con *pg.Constraint) error {
	cond, err := e.Planner.Check(e.Statement, e.t, con.RawExpr)
	if err != nil {
		return err
	}
	text, err := e.store(cond)
	if err != nil {
		return err
	}
	check := schema.Check{OID: e.Catalog.NewOID(), Name: con.Conname, Expr: text, NotValid: con.SkipValidation}
	expr.Contains(cond, func(x expr.Expr) bool {
		if c, ok := x.(*expr.Column); ok && !slices.Contains(check.Columns, c.Slot) {
			check.Columns = append(check.Columns, c.Slot)
		}
		return false
	})
	if check.Name != "" {
		err = e.claimConstraint(check.Name)
	} else {
		check.Name, err = inventName(e.t.Name, e.onlyColumn(check), "check", e.claimConstraint)
	}
	if err != nil {
		return err
	}
	e.t.Checks = append(e.t.Checks, check)
	e.sortChecks()
	return e.verify(check)
}

// onlyColumn returns the name of the column that a check reads, if it reads just one.
func (e *edit) onlyColumn(check schema.Check) string {
	if len(check.Columns) != 1 {
		return ""
	}
	return e.t.Columns[check.Columns[0]].Name
}

// sortChecks puts the checks in the order in which PostgreSQL tries them.
func (e *edit) sortChecks() {
	slices.SortFunc(e.t.Checks, func(a, b schema.Check) int { return cmp.Compare(a.Name, b.Name) })
}

// verify tries a check, as it is stored, on every row, unless it is NotValid.
func (e *edit) verify(check schema.Check) error {
	cond, err := e.Planner.Stored(e.t, check.Expr)
	if err != nil || check.NotValid {
		return err
	}
	env := e.Env()
	return e.eachRow(e.t.Heap, func(_ table.Snapshot, _ table.RowID, row expr.Row) error {
		v, err := cond.Eval(env, row)
		if err != nil || v.Null || v.True() {
			return err
		}
		violation := sqlerr.New(sqlerr.CheckViolation, `check constraint "%s" of relation "%s" is violated by some row`, check.Name, e.t.Name)
		violation.Constraint = check.Name
		return e.t.Violation(violation)
	})
}

func (e *edit) noConstraint(name string) error {
	return sqlerr.New(sqlerr.UndefinedObject, `constraint "%s" of relation "%s" does not exist`, name, e.t.Name)
}

func (e *edit) dropConstraint(name string, missingOK, cascade bool) error {
	if ix := e.constraintIndex(name); ix != nil {
		e.dropIndex(ix)
		return e.dropReferences([]*schema.Index{ix}, cascade, "constraint "+name+" on table "+e.t.Name)
	}
	if i := e.foreignKey(name); i >= 0 {
		e.t.ForeignKeys = slices.Delete(e.t.ForeignKeys, i, i+1)
		return nil
	}
	if i := e.check(name); i >= 0 {
		e.t.Checks = slices.Delete(e.t.Checks, i, i+1)
		return nil
	}
	return e.skip(missingOK, e.noConstraint(name))
}
