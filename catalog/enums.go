package catalog

import (
	"encoding/hex"
	"regexp"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// This file finds enums, and translates their names and labels. Queries take no
// lock on an enum: a key, once committed, means the same label for as long as the
// enum exists, and it exists for as long as a table that the query has locked uses it.

// types is the space of names that enums are in.
const types = "type"

var enumTables = []systemTable{
	{"pg_enum", 3501, `oid oid, enumtypid oid, enumsortorder float4, enumlabel name`, labelRows},
}

func labelRows(v *View, add func(fields)) {
	for _, e := range v.enums() {
		for i, l := range e.Labels {
			add(fields{"oid": number(l.OID), "enumtypid": number(e.OID), "enumsortorder": value.OfFloat(float64(i + 1)), "enumlabel": text(l.Text)})
		}
	}
}

func (v *View) enums() (all []*schema.Enum) {
	for _, o := range v.Objects() {
		if o.Enum != nil {
			all = append(all, o.Enum)
		}
	}
	return all
}

// enumTypName returns pg_type.typname of t, which is e's type or its array.
func enumTypName(e *schema.Enum, t value.Type) string {
	if t.IsEnum() {
		return e.Name
	}
	name, _ := value.Parse(value.Name, "_"+e.Name, nil) // it only clips
	return name.S
}

// LookupType returns the enum that a name means, or an error if there is none.
func (v *View) LookupType(name schema.Name) (schema.Object, error) {
	o, err := v.search(types, name)
	if oid, notOID := strconv.ParseUint(name.Name, 10, 32); notOID == nil && name.Schema == value.EnumSchema {
		o = v.Find(uint32(oid))
	}
	switch {
	case err != nil || o.Enum != nil:
		return o, err
	case name.Schema != "" && name.Schema != schema.PgTemp && v.Namespace(name.Schema) == nil:
		return schema.Object{}, UndefinedSchema(name.Schema)
	}
	return schema.Object{}, sqlerr.New(sqlerr.UndefinedObject, `type "%s" does not exist`, name)
}

// TypeNamed returns the type that the words of a name mean. Built-in types come
// first. An array type is also named as its element is, after an underscore.
func (v *View) TypeNamed(words []string) (value.Type, error) {
	name, err := schema.NameOf(words)
	if err != nil {
		return 0, err
	}
	if t, ok := value.Lookup(name.Name); ok && (name.Schema == "" || name.Schema == schema.PgCatalog) {
		return t, v.checkDatabase(name)
	}
	o, err := v.LookupType(name)
	if err == nil {
		return o.Enum.Type(), nil
	}
	if elem, isArray := strings.CutPrefix(name.Name, "_"); isArray {
		name.Name = elem
		if o, _ := v.LookupType(name); o.Enum != nil {
			return o.Enum.Type().Array(), nil
		}
	}
	return 0, err
}

// enumOf returns the enum that t is, or is an array of, if it is in sight.
func (v *View) enumOf(t value.Type) *schema.Enum {
	if !t.IsUserDefined() {
		return nil
	}
	e := v.Find(schema.EnumOf(t)).Enum
	if e == nil && v.tx != nil { // a mirror's old table may need it: see followedAtSnapshot
		return v.ofRows().Find(schema.EnumOf(t)).Enum
	}
	return e
}

// typeExists reports whether t is built in, or is in sight.
func (v *View) typeExists(t value.Type) bool {
	return t.Valid() && (!t.IsUserDefined() || v.enumOf(t) != nil)
}

// typeVisible reports whether the bare name of a type that exists means it.
func (v *View) typeVisible(t value.Type) bool {
	e := v.enumOf(t)
	if e == nil {
		return true
	}
	found, _ := v.TypeNamed([]string{e.Name})
	return found == e.Type()
}

// FormatType is Type.Format, and knows the names of enums.
func (v *View) FormatType(t value.Type, mod int32) string {
	e := v.enumOf(t)
	if e == nil {
		return t.Format(mod)
	}
	name := qualifiedName(schema.Object{Enum: e})
	if v.typeVisible(t) {
		name = value.QuoteIdent(e.Name)
	}
	if !t.IsEnum() {
		name += "[]"
	}
	return name
}

var enumByOID = regexp.MustCompile(value.EnumSchema + `\."(\d+)"`)

// WithTypeNames returns a message with the names of enums in place of what
// Type.String, which has no catalog, gives for them.
func (v *View) WithTypeNames(message string) string {
	return enumByOID.ReplaceAllStringFunc(message, func(match string) string {
		oid, _ := strconv.ParseUint(enumByOID.FindStringSubmatch(match)[1], 10, 32)
		return v.FormatType(value.Type(oid), value.NoMod)
	})
}

// withEnumNames is withNames for the enums of a stored expression, and their labels.
func (v *View) withEnumNames(expression string) string {
	return sqltext.ReplaceEnumCasts(expression, func(cast sqltext.EnumCast) string {
		t := value.Type(cast.OID)
		if cast.Array {
			t = t.Array()
		}
		suffix := "::" + v.FormatType(t, value.NoMod)
		constant, err := value.Parse(t, cast.Constant, &value.Context{Names: v.StoredNames()})
		if cast.Constant == "" || err != nil {
			return suffix
		}
		return "'" + strings.ReplaceAll(value.Describe(t, constant, &value.Context{Names: v}), "'", "''") + "'" + suffix
	})
}

func (v *View) needEnum(t value.Type) (*schema.Enum, error) {
	e := v.enumOf(t)
	if e == nil {
		return nil, sqlerr.New(sqlerr.UndefinedObject, "type with OID %d does not exist", uint32(t))
	}
	return e, nil
}

// EnumKey implements value.Namer.
func (v *View) EnumKey(t value.Type, label string) (string, error) {
	e, err := v.needEnum(t)
	if err != nil {
		return "", err
	}
	key, ok := e.KeyOf(label)
	if !ok {
		return "", sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input value for enum %s: "%s"`, v.FormatType(t, value.NoMod), label)
	}
	return key, v.checkCommitted(e, key)
}

// checkCommitted refuses a label that this transaction has added to an older enum,
// as PostgreSQL does.
func (v *View) checkCommitted(e *schema.Enum, key string) error {
	if v.changes == nil || v.UseNewLabels {
		return nil
	}
	old, _ := v.committed().Get(oidKey(e.OID))
	if old.Enum == nil {
		return nil
	}
	if _, committed := old.Enum.TextOf(key); committed {
		return nil
	}
	label, _ := e.TextOf(key)
	return sqlerr.New(sqlerr.UnsafeNewEnumValueUsage, `unsafe use of new value "%s" of enum type %s`, label, e.Name).
		WithHint("New enum values must be committed before they can be used.")
}

// EnumLabel implements value.Namer.
func (v *View) EnumLabel(t value.Type, key string) (string, error) {
	e, err := v.needEnum(t)
	if err != nil {
		return "", err
	}
	label, ok := e.TextOf(key)
	if !ok {
		return "", sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid internal value for enum %s", e.Name)
	}
	return label, nil
}

// EnumValues implements value.Namer.
func (v *View) EnumValues(t value.Type) ([]value.Value, error) {
	e, err := v.needEnum(t)
	if err != nil {
		return nil, err
	}
	values := make([]value.Value, len(e.Labels))
	for i, l := range e.Labels {
		values[i] = value.OfText(string(l.Key))
		if err := v.checkCommitted(e, values[i].S); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// A stored expression has a label as its key in hexadecimal, so that the label can be renamed.

func (storedNames) EnumLabel(_ value.Type, key string) (string, error) {
	return hex.EncodeToString([]byte(key)), nil
}

func (storedNames) EnumKey(_ value.Type, label string) (string, error) {
	key, err := hex.DecodeString(label)
	return string(key), err
}
