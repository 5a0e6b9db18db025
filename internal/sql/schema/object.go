package schema

import (
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Object is what a name means. One field is set, or Table and Index for an
// index, or none for a name that means nothing.
type Object struct {
	Table        *Table        `json:"table,omitempty"`
	Index        *Index        `json:"-"` // stored with its table
	Sequence     *Sequence     `json:"sequence,omitempty"`
	Role         *Role         `json:"role,omitempty"`
	Subscription *Subscription `json:"subscription,omitempty"`
}

// Exists reports whether o is anything.
func (o Object) Exists() bool { return o != Object{} }

// Kind returns "table", "index", "sequence", "role" or "subscription".
func (o Object) Kind() string {
	kind, _, _ := o.identify()
	return kind
}

// Name returns the object's name.
func (o Object) Name() string {
	_, name, _ := o.identify()
	return name
}

// OID returns the object's OID.
func (o Object) OID() uint32 {
	_, _, oid := o.identify()
	return oid
}

func (o Object) identify() (kind, name string, oid uint32) {
	switch {
	case o.Index != nil:
		return "index", o.Index.Name, o.Index.OID
	case o.Table != nil:
		return "table", o.Table.Name, o.Table.OID
	case o.Sequence != nil:
		return "sequence", o.Sequence.Name, o.Sequence.OID
	case o.Role != nil:
		return "role", o.Role.Name, o.Role.OID
	case o.Subscription != nil:
		return "subscription", o.Subscription.Name, o.Subscription.OID
	}
	return "", "", 0
}

// LastOID returns the greatest OID of the object and its checks.
func (o Object) LastOID() uint32 {
	oid := o.OID()
	if o.Table != nil {
		for _, check := range o.Table.Checks {
			oid = max(oid, check.OID)
		}
	}
	return oid
}

// Parts returns o and, for a table, its indexes.
func (o Object) Parts() []Object {
	parts := []Object{o}
	if o.Table != nil {
		for _, ix := range o.Table.Indexes {
			parts = append(parts, Object{Table: o.Table, Index: ix})
		}
	}
	return parts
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

// Name is the name of a relation, as written: Schema may be empty.
type Name struct{ Schema, Name string }

// NewName checks the parts of a qualified name. Any of the first two may be empty.
func NewName(database, schema, name string) (Name, error) {
	if database != "" && database != Database {
		return Name{}, sqlerr.New(sqlerr.FeatureNotSupported, `cross-database references are not implemented: "%s.%s.%s"`, database, schema, name)
	}
	return Name{schema, name}, nil
}

// NameOf is NewName for a list of one to three words.
func NameOf(words []string) (Name, error) {
	if len(words) == 0 || len(words) > 3 {
		return Name{}, sqlerr.New(sqlerr.SyntaxError, "improper relation name (too many dotted names)")
	}
	var parts [3]string
	copy(parts[3-len(words):], words)
	return NewName(parts[0], parts[1], parts[2])
}

func (n Name) String() string {
	if n.Schema == "" {
		return n.Name
	}
	return n.Schema + "." + n.Name
}

// Undefined returns the error for a relation that is not there.
func (n Name) Undefined() error {
	return sqlerr.New(sqlerr.UndefinedTable, `relation "%s" does not exist`, n)
}
