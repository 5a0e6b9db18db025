package ddl

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// store returns a default or a check in the form that the table's definition
// keeps. It locks what that names, which is then not dropped unawares.
func (e *edit) store(x expr.Expr) (string, error) {
	isList := func(x expr.Expr) bool {
		c, ok := x.(*expr.Const)
		return ok && c.T.Elem() == value.Regclass
	}
	if expr.Contains(x, isList) {
		return "", sqlerr.Unsupported("a constant of type regclass[] in a default or a check")
	}
	text := expr.Print(x, expr.Style{Names: e.Catalog.StoredNames()})
	return text, e.needAll(text)
}

// needAll is need for each object that a stored expression names.
func (e *edit) needAll(expression string) error {
	for _, oid := range schema.References(expression) {
		if err := e.need(oid); err != nil {
			return err
		}
	}
	return nil
}

// need locks an object that the table is to refer to.
func (e *edit) need(oid uint32) error {
	o, err := e.Catalog.Hold(e.Catalog.Find(oid), table.AccessShare)
	if err != nil {
		return err
	}
	if !o.Exists() && value.Type(oid).IsEnum() {
		return sqlerr.New(sqlerr.UndefinedObject, "type with OID %d does not exist", oid)
	}
	if !o.Exists() {
		return sqlerr.New(sqlerr.UndefinedTable, "relation with OID %d does not exist", oid)
	}
	return features{
		"naming an index in a default or a check":        o.Index != nil,
		"naming a temporary object in a permanent table": o.Temporary() && !e.t.Temporary(),
	}.refuse()
}
