package catalog

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// call computes a function that reads the catalog.
type call func(v *View, args []value.Value) (value.Value, error)

// function is a function of the catalog, in all its overloads.
type function struct {
	call call
	// signatures has the overloads' argument types, separated by bars.
	signatures string
	result     value.Type
}

const privilegeSignatures = "text text | oid text | name text text | name oid text"

// functions is set by init, since pg_proc's rows refer to it.
var functions map[string]function

func init() { functions = functionTable }

var functionTable = map[string]function{
	"format_type":            {formatType, "oid int4", value.Text},
	"pg_get_expr":            {(*View).expression, "text oid | text oid bool", value.Text},
	"pg_get_indexdef":        {ofRelation((*View).indexText), "oid | oid int4 bool", value.Text},
	"pg_get_constraintdef":   {(*View).constraintText, "oid | oid bool", value.Text},
	"pg_get_serial_sequence": {(*View).serialSequence, "text text", value.Text},
	"pg_get_userbyid":        {(*View).userByID, "oid", value.Name},
	"pg_tablespace_location": {noLocation, "oid", value.Text},
	"pg_encoding_to_char":    {encodingName, "int4", value.Name},

	"to_regclass":     {lenientLookup(value.Regclass), "text", value.Regclass},
	"to_regtype":      {lenientLookup(value.Regtype), "text", value.Regtype},
	"to_regnamespace": {lenientLookup(value.Regnamespace), "text", value.Regnamespace},

	"pg_my_temp_schema":       {myTempSchema, "", value.OID},
	"pg_is_other_temp_schema": {isOtherTempSchema, "oid", value.Bool},

	"pg_table_is_visible": {ofRelation(tableIsVisible), "oid", value.Bool},
	"pg_type_is_visible":  {typeIsVisible, "oid", value.Bool},

	"pg_relation_size":       {(*View).forkSize, "regclass | regclass text", value.Int8},
	"pg_table_size":          {sizeFunction(ownBytes), "regclass", value.Int8},
	"pg_indexes_size":        {sizeFunction(indexBytes), "regclass", value.Int8},
	"pg_total_relation_size": {sizeFunction(totalBytes), "regclass", value.Int8},
	"pg_database_size":       {(*View).databaseSize, "name | oid", value.Int8},

	"has_table_privilege":    {privilegeTest(tablePrivileges, onObject((*View).relationArgument)), privilegeSignatures, value.Bool},
	"has_schema_privilege":   {privilegeTest(schemaPrivileges, onObject((*View).schemaArgument)), privilegeSignatures, value.Bool},
	"has_database_privilege": {privilegeTest(databasePrivileges, onObject((*View).databaseArgument)), privilegeSignatures, value.Bool},
	"pg_has_role":            {privilegeTest(rolePrivileges, (*View).rightsOnRole), privilegeSignatures, value.Bool},

	"pg_get_function_result":             {ofRoutine(routineResult), "oid", value.Text},
	"pg_get_function_arguments":          {ofRoutine(routineArguments), "oid", value.Text},
	"pg_get_function_identity_arguments": {ofRoutine(routineArguments), "oid", value.Text},
	"pg_function_is_visible":             {ofRoutine(routineIsVisible), "oid", value.Bool},

	"acldefault": {(*View).defaultACL, "char oid", value.Text.Array()},

	"obj_description":   {describeObject(false), "oid | oid name", value.Text},
	"shobj_description": {describeObject(true), "oid name", value.Text},
	"col_description":   {ofRelation(describeColumn), "oid int4", value.Text},

	// These describe kinds of object that dilidb lacks, so no OID can be one's.
	"pg_get_viewdef":                  {nothing, "oid | oid bool", value.Text},
	"pg_get_functiondef":              {nothing, "oid", value.Text}, // no function is written in SQL
	"pg_get_triggerdef":               {nothing, "oid | oid bool", value.Text},
	"pg_get_partkeydef":               {nothing, "oid", value.Text},
	"pg_get_statisticsobjdef_columns": {nothing, "oid", value.Text},
	"pg_statistics_obj_is_visible":    {nothing, "oid", value.Bool},
	"pg_relation_is_publishable":      {ofRelation(never), "regclass", value.Bool},
}

// Functions returns the functions of a name that read the catalog.
func (v *View) Functions(name string) (overloads []*builtin.Func) {
	for _, set := range []*builtin.Func{getKeywords, optionsToTable, partitionAncestors} {
		if name == set.Name {
			return []*builtin.Func{set}
		}
	}
	f, ok := functions[name]
	if !ok {
		return nil
	}
	for signature := range strings.SplitSeq(f.signatures, "|") {
		overload := &builtin.Func{
			Name: name, Result: f.result, Volatility: builtin.Stable, Lax: name == "format_type",
			Call: func(_ *value.Context, args []value.Value) (value.Value, error) { return f.call(v, args) },
		}
		for word := range strings.FieldsSeq(signature) {
			t, _ := value.Lookup(word)
			overload.Args = append(overload.Args, t)
		}
		overloads = append(overloads, overload)
	}
	return overloads
}

// ofRelation makes a function whose first argument is a relation's OID. It gives
// NULL if there is none, since a query may list one that is then dropped.
func ofRelation(f func(v *View, o schema.Object, rest []value.Value) value.Value) call {
	return func(v *View, args []value.Value) (value.Value, error) {
		if o := v.Find(uint32(args[0].N)); isRelation(o) {
			return f(v, o, args[1:]), nil
		}
		return value.Null, nil
	}
}

func nothing(*View, []value.Value) (value.Value, error) { return value.Null, nil }

func noLocation(*View, []value.Value) (value.Value, error) { return text(""), nil }

func never(*View, schema.Object, []value.Value) value.Value { return flag(false) }

func tableIsVisible(v *View, o schema.Object, _ []value.Value) value.Value { return flag(v.visible(o)) }

func typeIsVisible(v *View, args []value.Value) (value.Value, error) {
	t := value.Type(args[0].N)
	return orNull(flag(v.typeVisible(t)), v.typeExists(t)), nil
}

func encodingName(_ *View, args []value.Value) (value.Value, error) {
	if args[0].N == utf8 {
		return text("UTF8"), nil
	}
	return text(""), nil
}

// wantsPretty reads the optional last argument of the pg_get functions.
func wantsPretty(args []value.Value, position int) bool {
	return position < len(args) && args[position].True()
}
