package catalog

import (
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// commentTables hold what COMMENT has set. The second has those of databases and roles.
var commentTables = []systemTable{
	{"pg_description", 2609, `objoid oid, classoid oid, objsubid int4, description text`, commentRows(false)},
	{"pg_shdescription", 2396, `objoid oid, classoid oid, description text`, commentRows(true)},
}

// class is the catalog table that lists a kind of object.
type class struct {
	oid    uint32
	name   string
	shared bool // by all databases
}

var (
	relationClass   = class{pgClassOID, "pg_class", false}
	constraintClass = class{pgConstraintOID, "pg_constraint", false}
	classes         = map[string]class{
		"table": relationClass, "index": relationClass, "sequence": relationClass,
		"type":     {pgTypeOID, "pg_type", false},
		"schema":   {pgNamespaceOID, "pg_namespace", false},
		"database": {pgDatabaseOID, "pg_database", true},
		"role":     {pgAuthIDOID, "pg_authid", true},
	}
)

// comment is the comment on an object or, if column is not 0, on one of its columns.
type comment struct {
	class  class
	oid    uint32
	column int
	text   string
}

// commentsOf returns the comments on an object, its columns and its constraints.
func commentsOf(o schema.Object) (all []comment) {
	add := func(c comment) {
		if c.text != "" {
			all = append(all, c)
		}
	}
	if o.Index != nil {
		add(comment{relationClass, o.OID(), 0, o.Index.Comment})
		return all
	}
	add(comment{classes[o.Kind()], o.OID(), 0, o.Meta().Comment})
	if o.Table != nil {
		for i, c := range o.Table.Columns {
			add(comment{relationClass, o.OID(), i + 1, c.Comment})
		}
		for _, c := range constraintsOf(o.Table) {
			add(comment{constraintClass, c.oid, 0, c.comment})
		}
	}
	return all
}

func commentRows(shared bool) func(*View, func(fields)) {
	return func(v *View, add func(fields)) {
		objects := v.Objects()
		for _, system := range systemSchemas {
			objects = append(objects, schema.Object{Namespace: system})
		}
		for _, o := range objects {
			for _, c := range commentsOf(o) {
				if c.class.shared != shared {
					continue
				}
				f := fields{"objoid": number(c.oid), "classoid": number(c.class.oid), "description": text(c.text)}
				if !shared {
					f["objsubid"] = number(c.column)
				}
				add(f)
			}
		}
	}
}

// describeObject makes obj_description and shobj_description, which take an OID
// and perhaps the name of its class.
func describeObject(shared bool) call {
	return func(v *View, args []value.Value) (value.Value, error) {
		found := v.lookupOID(uint32(args[0].N))
		if found.hidden {
			return value.Null, nil
		}
		comments := commentsOf(found.Object)
		if found.Index != nil { // its key has the same OID
			comments = append(comments, commentsOf(schema.Object{Table: found.Table})...)
		}
		for _, c := range comments {
			inClass := c.class.shared == shared && (len(args) == 1 || args[1].S == c.class.name)
			if inClass && int64(c.oid) == args[0].N && c.column == 0 {
				return text(c.text), nil
			}
		}
		return value.Null, nil
	}
}

// describeColumn is col_description. Column 0 is the relation itself.
func describeColumn(_ *View, o schema.Object, args []value.Value) value.Value {
	for _, c := range commentsOf(o) {
		if c.oid == o.OID() && int64(c.column) == args[0].N {
			return text(c.text)
		}
	}
	return value.Null
}
