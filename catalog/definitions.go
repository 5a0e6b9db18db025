package catalog

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// expression is pg_get_expr. The catalog holds expressions as SQL already.
func (v *View) expression(args []value.Value) (value.Value, error) {
	written := v.withNames(args[0].S)
	if wantsPretty(args, 2) {
		written = pretty(written)
	}
	return text(written), nil
}

// indexText is pg_get_indexdef: the whole statement, or the name of one column.
func (v *View) indexText(o schema.Object, args []value.Value) value.Value {
	switch {
	case o.Index == nil:
		return value.Null
	case len(args) == 0 || args[0].N == 0:
		return text(v.indexDefinition(o, wantsPretty(args, 1)))
	case args[0].N < 0 || args[0].N > int64(len(o.Index.Columns)):
		return text("")
	}
	return text(value.QuoteIdent(columnsOf(o)[args[0].N-1].Name))
}

func (v *View) indexDefinition(o schema.Object, short bool) string {
	ix, table := o.Index, qualifiedName(schema.Object{Table: o.Table})
	if short {
		table = v.shortName(schema.Object{Table: o.Table})
	}
	create := "CREATE INDEX "
	if ix.Unique || ix.Deferrable {
		create = "CREATE UNIQUE INDEX "
	}
	var keys []string
	for _, c := range ix.Columns {
		key := value.QuoteIdent(o.Table.Columns[c.Column].Name)
		if c.Class != "" {
			key += " " + c.Class
		}
		keys = append(keys, key+ordering(c))
	}
	return create + value.QuoteIdent(ix.Name) + " ON " + table + " USING " + ix.Method + parenthesize(keys) + withClause(ix.Options)
}

func ordering(c schema.IndexColumn) string {
	switch {
	case c.Desc && c.NullsFirst:
		return " DESC"
	case c.Desc:
		return " DESC NULLS LAST"
	case c.NullsFirst:
		return " NULLS FIRST"
	}
	return ""
}

func parenthesize(items []string) string { return " (" + strings.Join(items, ", ") + ")" }

func withClause(options []schema.Option) string {
	if len(options) == 0 {
		return ""
	}
	var items []string
	for _, o := range options {
		setting := o.Value
		if value.QuoteIdent(setting) != setting {
			setting = value.QuoteLiteral(setting)
		}
		items = append(items, value.QuoteIdent(o.Name)+"="+setting)
	}
	return " WITH" + parenthesize(items)
}

// constraintText is pg_get_constraintdef.
func (v *View) constraintText(args []value.Value) (value.Value, error) {
	oid := uint32(args[0].N)
	found := v.lookupOID(oid)
	if found.hidden || found.Table == nil {
		return value.Null, nil
	}
	for _, c := range constraintsOf(found.Table) {
		switch {
		case c.oid != oid:
		case c.foreignKey != nil:
			return text(v.foreignKeyText(c.table, c.foreignKey) + c.stateText()), nil
		default:
			return text(v.withNames(c.definition(wantsPretty(args, 1))) + c.stateText()), nil
		}
	}
	return value.Null, nil
}

var constraintKinds = map[string]string{
	schema.PrimaryKey: "PRIMARY KEY", schema.UniqueKey: "UNIQUE", checkConstraint: "CHECK", foreignKeyConstraint: "FOREIGN KEY",
}

func (c constraint) definition(short bool) string {
	var items []string
	switch {
	case c.index != nil:
		for _, i := range c.columns {
			items = append(items, value.QuoteIdent(c.table.Columns[i].Name))
		}
	case short:
		items = []string{pretty(c.expr)}
	default:
		items = []string{c.expr}
	}
	return constraintKinds[c.kind] + parenthesize(items)
}
