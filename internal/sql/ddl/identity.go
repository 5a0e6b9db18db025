package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

func (e *edit) addIdentity(i int, con *pg.Constraint) error {
	c := &e.t.Columns[i]
	if !c.Type.IsInteger() {
		return sqlerr.New(sqlerr.InvalidParameterValue, "identity column type must be smallint, integer, or bigint")
	}
	if err := e.checkNoDefault(i); err != nil {
		return err
	}
	c.Identity = con.GeneratedWhen
	_, err := e.attachSequence(i, con.Options)
	return err
}

func (e *edit) noIdentity(i int) error {
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `column "%s" of relation "%s" is not an identity column`, e.t.Columns[i].Name, e.t.Name)
}

// setIdentity takes SET GENERATED, and the options of a sequence.
func (e *edit) setIdentity(i int, options []*pg.Node) error {
	c := &e.t.Columns[i]
	if c.Identity == "" {
		return e.noIdentity(i)
	}
	if k := slices.IndexFunc(options, func(o *pg.Node) bool { return o.GetDefElem().Defname == "generated" }); k >= 0 {
		c.Identity = string(options[k].GetDefElem().Arg.GetInteger().Ival)
	}
	s := schema.Object{Sequence: e.Catalog.OwnedSequence(e.t, i)}
	return e.holdEach([]schema.Object{s}, func(held schema.Object) error {
		return e.configure(held.Clone().Sequence, options)
	})
}

func (e *edit) dropIdentity(i int, missingOK bool) error {
	c := &e.t.Columns[i]
	if c.Identity == "" {
		return e.skip(missingOK, e.noIdentity(i))
	}
	c.Identity, c.Default = "", ""
	return e.dropOwned(i, false)
}

// checkDetachable refuses to take an identity column's sequence from it.
func (r *Runner) checkDetachable(s *schema.Sequence) error {
	t := r.Catalog.Find(s.OwnerTable).Table
	if t != nil && t.Columns[s.OwnerColumn].Identity != "" {
		return sqlerr.Unsupported("changing the owner of an identity sequence")
	}
	return nil
}
