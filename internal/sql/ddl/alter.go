package ddl

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

func (r *Runner) alterTable(n *pg.AlterTableStmt) error {
	o, err := r.Open(n.Relation, table.AccessExclusive)
	if err != nil {
		return r.skipMissing(n.MissingOk, err)
	}
	if err := r.guardAlter(o); err != nil {
		return err
	}
	if o.Table != nil {
		if err := r.Constraints.RefusePending(o.Table, "ALTER TABLE"); err != nil {
			return err
		}
	}
	var passes [passCount][]*pg.AlterTableCmd
	for _, item := range n.Cmds {
		cmd := item.GetAlterTableCmd()
		switch {
		case cmd.Subtype == pg.AlterTableType_AT_ChangeOwner:
			err = r.alterRelationOwner(r.Catalog.Find(o.OID()), cmd.Newowner)
		case n.Objtype != pg.ObjectType_OBJECT_TABLE:
			err = sqlerr.Unsupported("this form of ALTER " + objectWord(n.Objtype))
		default:
			err = o.Expect("table")
			passes[passOf(cmd)] = append(passes[passOf(cmd)], cmd)
		}
		if err != nil {
			return err
		}
	}
	for pass, cmds := range passes {
		if err := r.alterPass(o.Table, pass, cmds); err != nil {
			return err
		}
	}
	return nil
}

// alterPass runs the parts of one pass. original is the table before the statement.
func (r *Runner) alterPass(original *schema.Table, pass int, cmds []*pg.AlterTableCmd) error {
	if len(cmds) == 0 {
		return nil
	}
	e := r.edit(r.Catalog.Find(original.OID).Table)
	if pass == typePass {
		return e.changeTypes(original, cmds)
	}
	for _, cmd := range cmds {
		if err := e.alter(cmd); err != nil {
			return err
		}
		e.save()
	}
	return nil
}

// The parts of an ALTER TABLE run in these passes, as PostgreSQL's do, whatever
// order they are written in.
const (
	dropPass = iota
	typePass
	addColumnPass
	mainPass
	foreignKeyPass
	lastPass
	passCount
)

func passOf(cmd *pg.AlterTableCmd) int {
	switch cmd.Subtype {
	case pg.AlterTableType_AT_DropColumn, pg.AlterTableType_AT_DropConstraint, pg.AlterTableType_AT_DropNotNull, pg.AlterTableType_AT_DropIdentity:
		return dropPass
	case pg.AlterTableType_AT_ColumnDefault:
		if cmd.Def == nil {
			return dropPass
		}
	case pg.AlterTableType_AT_AlterColumnType:
		return typePass
	case pg.AlterTableType_AT_AddColumn:
		return addColumnPass
	case pg.AlterTableType_AT_AddConstraint:
		if cmd.Def.GetConstraint().Contype == pg.ConstrType_CONSTR_FOREIGN {
			return foreignKeyPass
		}
	case pg.AlterTableType_AT_ValidateConstraint, pg.AlterTableType_AT_AlterConstraint:
		return lastPass
	}
	return mainPass
}

// guardAlter asks Guard, if o is a table.
func (r *Runner) guardAlter(o schema.Object) error {
	if o.Kind() != "table" {
		return nil
	}
	return r.guard(o.Table, "ALTER TABLE")
}

func (e *edit) alter(cmd *pg.AlterTableCmd) error {
	switch cmd.Subtype {
	case pg.AlterTableType_AT_AddColumn:
		def := cmd.Def.GetColumnDef()
		if err := e.checkColumnName(def.Colname); err != nil {
			return e.skip(cmd.MissingOk && def.Colname != "ctid", err)
		}
		constraints, err := e.addColumn(def)
		if err != nil {
			return err
		}
		return e.addConstraints(constraints)
	case pg.AlterTableType_AT_AddConstraint:
		return e.addConstraints([]*pg.Constraint{cmd.Def.GetConstraint()})
	case pg.AlterTableType_AT_DropConstraint:
		return e.dropConstraint(cmd.Name, cmd.MissingOk, cmd.Behavior == pg.DropBehavior_DROP_CASCADE)
	case pg.AlterTableType_AT_ValidateConstraint:
		return e.validateConstraint(cmd.Name)
	case pg.AlterTableType_AT_AlterConstraint:
		return e.alterConstraint(cmd.Def.GetConstraint())
	case pg.AlterTableType_AT_SetRelOptions:
		return e.setOptions(cmd.Def.GetList().Items)
	case pg.AlterTableType_AT_ResetRelOptions:
		for _, o := range options(cmd.Def.GetList().Items) {
			e.t.Options = without(e.t.Options, o)
		}
		return nil
	}
	alter := columnCommands[cmd.Subtype]
	if alter == nil {
		return sqlerr.Unsupported("ALTER TABLE ... " + sqltext.Keywords(strings.TrimPrefix(cmd.Subtype.String(), "AT_")))
	}
	i, err := e.column(cmd.Name)
	if err != nil {
		return e.skip(cmd.MissingOk && cmd.Subtype == pg.AlterTableType_AT_DropColumn, err)
	}
	return alter(e, i, cmd)
}

var columnCommands = map[pg.AlterTableType]func(e *edit, column int, cmd *pg.AlterTableCmd) error{
	pg.AlterTableType_AT_DropColumn: func(e *edit, i int, cmd *pg.AlterTableCmd) error {
		return e.dropColumn(i, cmd.Behavior == pg.DropBehavior_DROP_CASCADE)
	},
	pg.AlterTableType_AT_ColumnDefault: func(e *edit, i int, cmd *pg.AlterTableCmd) error { return e.setDefault(i, cmd.Def) },
	pg.AlterTableType_AT_SetNotNull:    func(e *edit, i int, _ *pg.AlterTableCmd) error { return e.setNotNull(i, true) },
	pg.AlterTableType_AT_DropNotNull:   func(e *edit, i int, _ *pg.AlterTableCmd) error { return e.setNotNull(i, false) },
	pg.AlterTableType_AT_SetIdentity:   func(e *edit, i int, cmd *pg.AlterTableCmd) error { return e.setIdentity(i, cmd.Def.GetList().Items) },
	pg.AlterTableType_AT_DropIdentity:  func(e *edit, i int, cmd *pg.AlterTableCmd) error { return e.dropIdentity(i, cmd.MissingOk) },
	pg.AlterTableType_AT_AddIdentity: func(e *edit, i int, cmd *pg.AlterTableCmd) error {
		if err := e.setNotNull(i, true); err != nil {
			return err
		}
		return e.addIdentity(i, cmd.Def.GetConstraint())
	},
}
