package value

import (
	"slices"
	"strconv"
)

// Type is a SQL type, named by PostgreSQL's OID for it.
type Type uint32

// The types that are not arrays of another. Array gives the rest.
const (
	Bool         Type = 16   // N is 0 or 1
	Bytea        Type = 17   // S is the bytes
	Char         Type = 18   // "char": S is one byte, or empty for the zero byte
	Name         Type = 19   // S is at most 63 bytes
	Int8         Type = 20   // N
	Int2         Type = 21   // N
	Int2Vector   Type = 22   // an int2 array whose subscripts start at 0
	Int4         Type = 23   // N
	Regproc      Type = 24   // as OID
	Text         Type = 25   // S is UTF-8 without NUL
	OID          Type = 26   // N is in the range of a uint32
	TID          Type = 27   // N is block<<16 | offset
	OIDVector    Type = 30   // an oid array whose subscripts start at 0
	JSON         Type = 114  // see JSONText
	Cidr         Type = 650  // an Inet with no bit set beyond its mask
	Float4       Type = 700  // held as the float8 of the same number
	Float8       Type = 701  // N is the IEEE 754 bits
	Unknown      Type = 705  // an untyped literal, as Text
	Inet         Type = 869  // see Network
	Bpchar       Type = 1042 // as Text, with its padding
	Varchar      Type = 1043 // as Text
	Date         Type = 1082 // N is days from 2000-01-01
	Time         Type = 1083 // N is microseconds from midnight, up to a whole day
	Timestamp    Type = 1114 // N is microseconds from 2000-01-01
	Timestamptz  Type = 1184 // N is microseconds from 2000-01-01 UTC
	Interval     Type = 1186 // see Span
	Numeric      Type = 1700 // see Decimal
	Regprocedure Type = 2202 // as OID
	Regclass     Type = 2205 // as OID
	Regtype      Type = 2206 // as OID
	Record       Type = 2249 // see OfRecord; only a result
	Void         Type = 2278 // the zero Value
	UUID         Type = 2950 // S is the 16 bytes
	JSONB        Type = 3802 // see jsonb.go
	Regnamespace Type = 4089 // as OID
)

// definition is a type's row of pg_type, and its codec.
type definition struct {
	typName, sqlName string
	length           int16 // of the binary form, or negative if that varies
	category         byte
	width            uint8 // see Width
	array, elem      Type
	codec            codec
}

// scalars defines each type that has a constant. Their arrays are derived from it.
var scalars = map[Type]definition{
	Bool:         {"bool", "boolean", 1, 'B', 1, 1000, 0, boolCodec{}},
	Bytea:        {"bytea", "bytea", -1, 'U', 0, 1001, 0, byteaCodec{}},
	Char:         {"char", `"char"`, 1, 'Z', 0, 1002, 0, charCodec{}},
	Name:         {"name", "name", 64, 'S', 0, 1003, 0, textCodec{}},
	Int8:         {"int8", "bigint", 8, 'N', 8, 1016, 0, integerCodec{}},
	Int2:         {"int2", "smallint", 2, 'N', 2, 1005, 0, integerCodec{}},
	Int2Vector:   {"int2vector", "int2vector", -1, 'A', 0, 1006, Int2, arrayCodec{}},
	Int4:         {"int4", "integer", 4, 'N', 4, 1007, 0, integerCodec{}},
	Regproc:      {"regproc", "regproc", 4, 'N', 8, 1008, 0, oidCodec{}},
	Text:         {"text", "text", -1, 'S', 0, 1009, 0, textCodec{}},
	OID:          {"oid", "oid", 4, 'N', 8, 1028, 0, oidCodec{}},
	TID:          {"tid", "tid", 6, 'U', 8, 1010, 0, tidCodec{}},
	OIDVector:    {"oidvector", "oidvector", -1, 'A', 0, 1013, OID, arrayCodec{}},
	JSON:         {"json", "json", -1, 'U', 0, 199, 0, jsonCodec{}},
	Cidr:         {"cidr", "cidr", -1, 'I', 0, 651, 0, networkCodec{}},
	Float4:       {"float4", "real", 4, 'N', 8, 1021, 0, floatCodec{}},
	Float8:       {"float8", "double precision", 8, 'N', 8, 1022, 0, floatCodec{}},
	Unknown:      {"unknown", "unknown", -2, 'X', 0, 0, 0, textCodec{}},
	Inet:         {"inet", "inet", -1, 'I', 0, 1041, 0, networkCodec{}},
	Bpchar:       {"bpchar", "character", -1, 'S', 0, 1014, 0, textCodec{}},
	Varchar:      {"varchar", "character varying", -1, 'S', 0, 1015, 0, textCodec{}},
	Date:         {"date", "date", 4, 'D', 4, 1182, 0, datetimeCodec{}},
	Time:         {"time", "time without time zone", 8, 'D', 8, 1183, 0, datetimeCodec{}},
	Timestamp:    {"timestamp", "timestamp without time zone", 8, 'D', 8, 1115, 0, datetimeCodec{}},
	Timestamptz:  {"timestamptz", "timestamp with time zone", 8, 'D', 8, 1185, 0, datetimeCodec{}},
	Interval:     {"interval", "interval", 16, 'T', 0, 1187, 0, intervalCodec{}},
	Numeric:      {"numeric", "numeric", -1, 'N', 0, 1231, 0, numericCodec{}},
	Regprocedure: {"regprocedure", "regprocedure", 4, 'N', 8, 2207, 0, oidCodec{}},
	Regclass:     {"regclass", "regclass", 4, 'N', 8, 2210, 0, oidCodec{}},
	Regtype:      {"regtype", "regtype", 4, 'N', 8, 2211, 0, oidCodec{}},
	Record:       {"record", "record", -1, 'P', 0, 2287, 0, recordCodec{}},
	Void:         {"void", "void", 4, 'P', 0, 0, 0, voidCodec{}},
	UUID:         {"uuid", "uuid", 16, 'U', 0, 2951, 0, uuidCodec{}},
	JSONB:        {"jsonb", "jsonb", -1, 'U', 0, 3807, 0, jsonbCodec{}},
	Regnamespace: {"regnamespace", "regnamespace", 4, 'N', 8, 4090, 0, oidCodec{}},
}

// definitions is indexed by OID, and nil where there is no such type.
var definitions, typesByName = indexTypes()

func indexTypes() (byOID [4096]*definition, byName map[string]Type) {
	byName = map[string]Type{}
	for t, def := range scalars {
		byOID[t] = &def
		byName[def.typName] = t
		if def.array != 0 {
			array := &definition{"_" + def.typName, def.sqlName + "[]", -1, 'A', 0, 0, t, arrayCodec{}}
			if t == Record {
				array.category = def.category
			}
			byOID[def.array] = array
			byName[array.typName] = def.array
		}
	}
	return byOID, byName
}

var noType = definition{codec: noCodec{}}

func (t Type) def() *definition {
	if t < Type(len(definitions)) && definitions[t] != nil {
		return definitions[t]
	}
	switch {
	case t.IsEnum():
		return &enumDefinition
	case t.IsUserDefined():
		return &enumArrayDefinition
	}
	return &noType
}

// Types returns every built-in type, in the order of their OIDs.
func Types() []Type {
	var all []Type
	for _, t := range typesByName {
		all = append(all, t)
	}
	slices.Sort(all)
	return all
}

// Lookup finds a type by its pg_type.typname.
func Lookup(typname string) (Type, bool) {
	t, ok := typesByName[typname]
	return t, ok
}

// Valid reports whether t is built in, or could be user-defined.
func (t Type) Valid() bool { return t.def() != &noType }

// TypName returns pg_type.typname, for a built-in type.
func (t Type) TypName() string { return t.def().typName }

// String returns the type's name in SQL, as messages give it.
func (t Type) String() string {
	if t.IsUserDefined() {
		return t.userName()
	}
	if !t.Valid() {
		return strconv.FormatUint(uint64(t), 10)
	}
	return t.def().sqlName
}

// Len returns pg_type.typlen.
func (t Type) Len() int16 { return t.def().length }

// Category returns pg_type.typcategory.
func (t Type) Category() byte { return t.def().category }

// Elem returns the element type of an array or a vector, and otherwise 0.
func (t Type) Elem() Type {
	if t.IsUserDefined() && !t.IsEnum() {
		return t &^ userArrayBit
	}
	return t.def().elem
}

// Array returns the type of arrays of t, or 0 if there is none.
func (t Type) Array() Type {
	if t.IsEnum() {
		return t | userArrayBit
	}
	return t.def().array
}

// IsInteger reports whether t is int2, int4 or int8.
func (t Type) IsInteger() bool { return t == Int8 || t == Int4 || t == Int2 }

// IsNetwork reports whether t is inet or cidr.
func (t Type) IsNetwork() bool { return t == Inet || t == Cidr }

// IsOID reports whether t is oid or one of the reg types.
func (t Type) IsOID() bool {
	return t == OID || t == Regclass || t == Regtype || t == Regnamespace || t == Regproc || t == Regprocedure
}

// IsResultOnly reports whether values of t can only be computed and sent: not read or stored.
func (t Type) IsResultOnly() bool { return t == Record || t.Elem() == Record }

// IsOrdered reports whether SQL can sort, group and index values of t.
func (t Type) IsOrdered() bool { return t != JSON && t.Elem() != JSON }

// IsVector reports whether t is an array whose subscripts start at 0.
func (t Type) IsVector() bool { return t == Int2Vector || t == OIDVector }

// Width returns the number of bytes from which a value's N can be
// sign-extended back, or 0 if the value lives in S.
func (t Type) Width() int { return int(t.def().width) }

// IsText reports whether t is a string type, whose binary form is its text.
func (t Type) IsText() bool { return t.Category() == 'S' }
