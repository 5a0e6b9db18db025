package schema

import (
	"strconv"

	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Object is what a name means. One field is set, or Table and Index for an
// index, or none for a name that means nothing.
type Object struct {
	Table        *Table        `json:"table,omitempty"`
	Index        *Index        `json:"-"` // stored with its table
	Sequence     *Sequence     `json:"sequence,omitempty"`
	Enum         *Enum         `json:"enum,omitempty"`
	Namespace    *Namespace    `json:"namespace,omitempty"`
	Database     *Database     `json:"database,omitempty"`
	Role         *Role         `json:"role,omitempty"`
	Subscription *Subscription `json:"subscription,omitempty"`
}

// Meta is what every kind of object has beside its name and OID.
type Meta struct {
	// Database is the OID of the database that the object is in, or 0 for a role or a database.
	Database uint32 `json:"database,omitempty"`
	// Schema is the name of the schema that the object is in, if its kind is in one.
	Schema string `json:"schema,omitempty"`
	// Owner is a role's OID.
	Owner   uint32 `json:"owner,omitempty"`
	Comment string `json:"comment,omitempty"`
}

// Temporary reports whether the object belongs to one session, and ends with it.
func (m *Meta) Temporary() bool { return IsTemporary(m.Schema) }

// Database is a set of schemas. No name leads from one database into another.
type Database struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`
	Meta
}

// Namespace is a schema.
type Namespace struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`
	Meta
}

// header points to the fields that all kinds of object have.
type header struct {
	kind string
	oid  uint32
	name *string
	meta *Meta
}

func (o Object) header() header {
	switch {
	case o.Index != nil:
		return header{"index", o.Index.OID, &o.Index.Name, &o.Table.Meta}
	case o.Table != nil:
		return header{"table", o.Table.OID, &o.Table.Name, &o.Table.Meta}
	case o.Sequence != nil:
		return header{"sequence", o.Sequence.OID, &o.Sequence.Name, &o.Sequence.Meta}
	case o.Enum != nil:
		return header{"type", o.Enum.OID, &o.Enum.Name, &o.Enum.Meta}
	case o.Namespace != nil:
		return header{"schema", o.Namespace.OID, &o.Namespace.Name, &o.Namespace.Meta}
	case o.Database != nil:
		return header{"database", o.Database.OID, &o.Database.Name, &o.Database.Meta}
	case o.Role != nil:
		return header{"role", o.Role.OID, &o.Role.Name, &o.Role.Meta}
	case o.Subscription != nil:
		return header{"subscription", o.Subscription.OID, &o.Subscription.Name, &o.Subscription.Meta}
	}
	return header{name: new(string), meta: new(Meta)}
}

// Clone returns a copy of o, which is not an index, to be changed and put in its place.
func (o Object) Clone() Object {
	switch {
	case o.Table != nil:
		o.Table = o.Table.Clone()
	case o.Sequence != nil:
		o.Sequence = new(*o.Sequence)
	case o.Enum != nil:
		o.Enum = o.Enum.Clone()
	case o.Namespace != nil:
		o.Namespace = new(*o.Namespace)
	case o.Database != nil:
		o.Database = new(*o.Database)
	case o.Role != nil:
		o.Role = new(*o.Role)
	case o.Subscription != nil:
		o.Subscription = new(*o.Subscription)
	}
	return o
}

// Exists reports whether o is anything.
func (o Object) Exists() bool { return o != Object{} }

// Kind returns SQL's word for the object, such as "table" or "schema".
func (o Object) Kind() string { return o.header().kind }

// OID returns the object's OID.
func (o Object) OID() uint32 { return o.header().oid }

// Name returns the object's name.
func (o Object) Name() string { return *o.header().name }

// SetName renames a clone.
func (o Object) SetName(name string) { *o.header().name = name }

// Meta returns the object's place, owner and comment; for an index, its table's.
// Only a clone's may be changed.
func (o Object) Meta() *Meta { return o.header().meta }

// Temporary reports whether o is a temporary schema, or is in one.
func (o Object) Temporary() bool {
	return o.Meta().Temporary() || o.Namespace != nil && IsTemporary(o.Namespace.Name)
}

// Parts returns o and, for a table, its indexes.
func (o Object) Parts() []Object {
	parts := []Object{o}
	if o.Kind() == "table" {
		for _, ix := range o.Table.Indexes {
			parts = append(parts, Object{Table: o.Table, Index: ix})
		}
	}
	return parts
}

// OIDs returns o's OID, and those of its labels, or of its constraints that are not indexes.
func (o Object) OIDs() []uint32 {
	oids := []uint32{o.OID()}
	if o.Enum != nil {
		for _, label := range o.Enum.Labels {
			oids = append(oids, label.OID)
		}
	}
	if o.Kind() == "table" {
		for _, check := range o.Table.Checks {
			oids = append(oids, check.OID)
		}
		for _, fk := range o.Table.ForeignKeys {
			oids = append(oids, fk.OID)
		}
	}
	return oids
}

// Needs returns the OIDs of the objects that o refers to, some perhaps twice.
// None of them can be dropped without a change to o.
func (o Object) Needs() []uint32 {
	var oids []uint32
	if owner := o.Meta().Owner; owner != 0 && owner != SuperuserOID {
		oids = append(oids, owner)
	}
	if o.Sequence != nil && o.Sequence.OwnerTable != 0 {
		oids = append(oids, o.Sequence.OwnerTable)
	}
	if o.Table != nil {
		for _, i := range o.Table.Live() {
			if enum := EnumOf(o.Table.Columns[i].Type); enum != 0 {
				oids = append(oids, enum)
			}
		}
		for _, text := range o.Table.Expressions() {
			oids = append(oids, References(*text)...)
		}
		for _, fk := range o.Table.ForeignKeys {
			oids = append(oids, fk.Parent, fk.ParentIndex)
		}
	}
	return oids
}

// References returns the OIDs of the objects that a default or a check names.
func References(expression string) (oids []uint32) {
	sqltext.ReplaceRegclass(expression, func(text string) string {
		if oid, err := strconv.ParseUint(text, 10, 32); err == nil {
			oids = append(oids, uint32(oid))
		}
		return text
	})
	sqltext.ReplaceEnumCasts(expression, func(cast sqltext.EnumCast) string {
		oids = append(oids, cast.OID)
		return ""
	})
	return oids
}

// Expect returns an error unless the relation is of a kind.
func (o Object) Expect(kind string) error {
	if o.Kind() == kind {
		return nil
	}
	if kind == "index" {
		return sqlerr.New(sqlerr.WrongObjectType, `"%s" is not an index`, o.Name())
	}
	return sqlerr.New(sqlerr.WrongObjectType, `"%s" is not a %s`, o.Name(), kind)
}
