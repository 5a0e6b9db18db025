package ddl

import (
	"fmt"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// This file keeps the sequences that belong to columns, and are dropped with them.

// attachSequence makes the sequence of a serial or identity column.
func (e *edit) attachSequence(i int, options []*pg.Node) (*schema.Sequence, error) {
	c := &e.t.Columns[i]
	name, err := e.nameSequence(c.Name, options)
	if err != nil {
		return nil, err
	}
	s := &schema.Sequence{Name: name, Meta: e.t.Meta, Type: c.Type, OwnerTable: e.t.OID, OwnerColumn: i}
	s.Comment = ""
	if err := e.newSequence(s, options); err != nil {
		return nil, err
	}
	c.NotNull = true
	c.Default = fmt.Sprintf("nextval('%d'::regclass)", s.OID)
	return s, nil
}

// nameSequence claims the name that the option SEQUENCE NAME gives, or else invents one.
func (e *edit) nameSequence(column string, options []*pg.Node) (string, error) {
	for _, item := range options {
		option := item.GetDefElem()
		if option.Defname != "sequence_name" {
			continue
		}
		name, err := schema.NameOf(sqltext.Strings(option.Arg.GetList().Items))
		if err != nil {
			return "", err
		}
		if name.Schema != "" && e.Catalog.Namespace(name.Schema) != e.Catalog.Namespace(e.t.Schema) {
			return "", errOtherSchema
		}
		return name.Name, e.claimBeside(name.Name)
	}
	return inventName(e.t.Name, column, "seq", e.claimBeside)
}

var errOtherSchema = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "sequence must be in same schema as table it is linked to")

// setOwnedBy applies the option OWNED BY, if it is given.
func (r *Runner) setOwnedBy(s *schema.Sequence, n *pg.Node) error {
	if n == nil {
		return nil
	}
	if err := r.checkDetachable(s); err != nil {
		return err
	}
	words := sqltext.Strings(n.GetList().Items)
	s.OwnerTable, s.OwnerColumn = 0, 0
	if slices.Equal(words, []string{"none"}) {
		return nil
	}
	last := len(words) - 1
	o, err := r.openWords("table", words[:last], table.AccessShare, r.owns)
	switch {
	case err != nil:
		return err
	case o.Table.Owner != s.Owner:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "sequence must have same owner as table it is linked to")
	case o.Table.Schema != s.Schema:
		return errOtherSchema
	}
	s.OwnerTable = o.Table.OID
	s.OwnerColumn, err = r.edit(o.Table).column(words[last])
	return err
}

const everyColumn = -1

// ownedSequences returns the sequences of a column, or of everyColumn, without locking them.
func (r *Runner) ownedSequences(t *schema.Table, column int) []schema.Object {
	return slices.DeleteFunc(r.Catalog.Dependents(t.OID), func(o schema.Object) bool {
		return o.Sequence == nil || column != everyColumn && column != o.Sequence.OwnerColumn
	})
}

// withSequences returns o and, for a table, the sequences that it owns.
func (r *Runner) withSequences(o schema.Object) []schema.Object {
	if o.Table == nil {
		return []schema.Object{o}
	}
	return append(r.ownedSequences(o.Table, everyColumn), o)
}
