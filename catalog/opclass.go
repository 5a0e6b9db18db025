package catalog

import (
	"slices"
	"sync"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// classTables describe operator classes, which in PostgreSQL say how an index orders
// a type. Here each type has one order, so a class is only a name. Each is a family of its own.
var classTables = []systemTable{
	{"pg_opclass", 2616, `oid oid, opcmethod oid, opcname name, opcnamespace oid 11, opcowner oid 10, opcfamily oid,
		opcintype oid, opcdefault bool, opckeytype oid 0`, operatorClassRows},
	{"pg_opfamily", 2753, `oid oid, opfmethod oid, opfname name, opfnamespace oid 11, opfowner oid 10`, operatorFamilyRows},
}

// firstClassOID is where operator classes are numbered from.
const firstClassOID = 10000

type operatorClass struct {
	method, name string
	takes        value.Type
	isDefault    bool
}

// patternClasses order text by its bytes, as the default classes do in the C collation.
var patternClasses = []operatorClass{
	{name: "text_pattern_ops", takes: value.Text},
	{name: "varchar_pattern_ops", takes: value.Text},
	{name: "bpchar_pattern_ops", takes: value.Bpchar},
	{name: "varchar_ops", takes: value.Text},
}

func defaultClass(t value.Type) operatorClass {
	switch {
	case isArray(t):
		return operatorClass{name: "array_ops", takes: builtin.AnyArray, isDefault: true}
	case t.Category() == 'E':
		return enumClass
	case t == value.Varchar:
		t = value.Text
	case t == value.Cidr:
		t = value.Inet
	case t.IsOID():
		t = value.OID
	}
	return operatorClass{name: t.TypName() + "_ops", takes: t, isDefault: true}
}

var enumClass = operatorClass{name: "enum_ops", takes: anyEnumType, isDefault: true}

// operatorClasses returns the classes in the order of their OIDs.
var operatorClasses = sync.OnceValue(func() (all []operatorClass) {
	classes := append(slices.Clone(patternClasses), enumClass)
	for _, t := range value.Types() {
		if t.IsOrdered() && t.Category() != 'P' && t != value.Unknown && !slices.Contains(classes, defaultClass(t)) {
			classes = append(classes, defaultClass(t))
		}
	}
	for _, method := range []string{schema.BTree, schema.Dili} {
		for _, c := range classes {
			c.method = method
			all = append(all, c)
		}
	}
	return all
})

// OperatorClass reports whether an index may name a class for a column of a type,
// and whether that is the class which it would have anyway.
func OperatorClass(name string, t value.Type) (fits, isDefault bool) {
	usual := defaultClass(t)
	fits = slices.ContainsFunc(patternClasses, func(c operatorClass) bool { return c.name == name && t.Category() == 'S' })
	return fits || name == usual.name, name == usual.name
}

// classesOf returns pg_index.indclass.
func classesOf(o schema.Object) value.Value {
	return array(value.OID, o.Index.Columns, func(c schema.IndexColumn) value.Value {
		name := c.Class
		if name == "" {
			name = defaultClass(o.Table.Columns[c.Column].Type).name
		}
		i := slices.IndexFunc(operatorClasses(), func(class operatorClass) bool { return class.method == o.Index.Method && class.name == name })
		return number(firstClassOID + i)
	})
}

func operatorClassRows(_ *View, add func(fields)) {
	for i, c := range operatorClasses() {
		add(fields{
			"oid": number(firstClassOID + i), "opcfamily": number(firstClassOID + i), "opcmethod": number(methodOIDs[c.method]),
			"opcname": text(c.name), "opcintype": number(c.takes), "opcdefault": flag(c.isDefault),
		})
	}
}

func operatorFamilyRows(_ *View, add func(fields)) {
	for i, c := range operatorClasses() {
		add(fields{"oid": number(firstClassOID + i), "opfmethod": number(methodOIDs[c.method]), "opfname": text(c.name)})
	}
}
