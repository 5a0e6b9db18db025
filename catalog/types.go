package catalog

import (
	"cmp"

	"github.com/dilidb/dilidb/internal/value"
)

const (
	pgTypeOID        = 1247
	defaultCollation = 100
	cCollation       = 950
)

// typeTables describe types and collations.
var typeTables = []systemTable{
	{"pg_type", pgTypeOID, `oid oid, typname name, typnamespace oid 11, typowner oid 10, typlen int2, typbyval bool,
		typtype char b, typcategory char, typispreferred bool, typisdefined bool t, typdelim char, typrelid oid 0,
		typsubscript regproc 0, typelem oid, typarray oid, typinput regproc 0, typoutput regproc 0, typreceive regproc 0,
		typsend regproc 0, typmodin regproc 0, typmodout regproc 0, typanalyze regproc 0, typalign char, typstorage char,
		typnotnull bool f, typbasetype oid 0, typtypmod int4 -1, typndims int4 0, typcollation oid, typdefaultbin text,
		typdefault text, typacl _text`, typeRows},
	{"pg_collation", 3456, `oid oid, collname name, collnamespace oid 11, collowner oid 10, collprovider char c,
		collisdeterministic bool t, collencoding int4 -1, collcollate text, collctype text, colliculocale text,
		collversion text`, collationRows},
}

func typeRows(v *View, add func(fields)) {
	for _, t := range value.Types() {
		add(v.typeFields(t))
	}
	for _, e := range v.enums() {
		for _, t := range []value.Type{e.Type(), e.Type().Array()} {
			f := v.typeFields(t)
			f["typname"] = text(enumTypName(e, t))
			f["typnamespace"] = number(v.Namespace(e.Schema).OID)
			f["typowner"] = number(e.Owner)
			add(f)
		}
	}
}

func (v *View) typeFields(t value.Type) fields {
	s := storageOf(t)
	f := fields{
		"oid": number(t), "typname": text(t.TypName()), "typlen": number(t.Len()), "typbyval": flag(s.byValue),
		"typcategory": value.OfChar(t.Category()), "typispreferred": flag(preferredTypes[t]), "typdelim": text(","),
		"typelem": number(t.Elem()), "typarray": number(t.Array()), "typalign": text(s.align),
		"typstorage": text(s.strategy), "typcollation": number(collationOf(t)),
	}
	v.addCodec(f, t)
	switch {
	case t.IsEnum():
		f["typtype"] = text("e")
	case t.Category() == 'P' || t == value.Unknown:
		f["typtype"] = text("p")
	}
	return f
}

var preferredTypes = map[value.Type]bool{
	value.Bool: true, value.Text: true, value.OID: true, value.Float8: true, value.Timestamptz: true, value.Interval: true,
	value.Inet: true,
}

func collationRows(_ *View, add func(fields)) {
	add(fields{"oid": number(defaultCollation), "collname": text("default"), "collprovider": text("d")})
	for i, name := range []string{"C", "POSIX"} {
		add(fields{"oid": number(cCollation + i), "collname": text(name), "collcollate": text(name), "collctype": text(name)})
	}
}

func isArray(t value.Type) bool { return t.Elem() != 0 && !t.IsVector() }

func collationOf(t value.Type) int {
	switch {
	case isArray(t):
		return collationOf(t.Elem())
	case t == value.Name:
		return cCollation
	case t.IsText():
		return defaultCollation
	}
	return 0
}

// storage is how PostgreSQL stores a type. Clients show it; it means nothing here.
type storage struct {
	byValue         bool
	align, strategy string
}

func storageOf(t value.Type) storage {
	switch size := t.Len(); {
	case isArray(t) && storageOf(t.Elem()).align == "d":
		return storage{false, "d", "x"}
	case t == value.Numeric || t.IsNetwork():
		return storage{false, "i", "m"}
	case t.IsVector():
		return storage{false, "i", "p"}
	case size == -1:
		return storage{false, "i", "x"}
	case size == 8 || t == value.Interval:
		return storage{size == 8, "d", "p"}
	case size == 4:
		return storage{true, "i", "p"}
	case size == 2 || t == value.TID:
		return storage{size == 2, "s", "p"}
	default:
		return storage{size == 1, "c", "p"}
	}
}

// formatType is format_type. As there, a modifier of -1 differs from none:
// "character" would mean character(1).
func formatType(v *View, args []value.Value) (value.Value, error) {
	t, mod := value.Type(args[0].N), args[1]
	switch {
	case args[0].Null:
		return value.Null, nil
	case t == 0:
		return text("-"), nil
	case !v.typeExists(t):
		return text(cmp.Or(pseudoTypes[t], "???")), nil
	case mod.Null && !t.IsUserDefined():
		return text(t.String()), nil
	}
	return text(v.FormatType(t, int32(mod.N))), nil
}
