package catalog

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// routineTables describe the functions, operators and casts, which are all built in.
var routineTables = []systemTable{
	{"pg_proc", 1255, `oid oid, proname name, pronamespace oid 11, proowner oid 10, prolang oid 12, procost float4 1,
		prorows float4 0, provariadic oid 0, prosupport regproc 0, prokind char f, prosecdef bool f, proleakproof bool f,
		proisstrict bool, proretset bool, provolatile char, proparallel char u, pronargs int2, pronargdefaults int2 0,
		prorettype oid, proargtypes oidvector, proallargtypes _oid, proargmodes _char, proargnames _text,
		proargdefaults text, protrftypes _oid, prosrc text, probin text, prosqlbody text, proconfig _text, proacl _text`, procRows},
	{"pg_language", 2612, `oid oid 12, lanname name internal, lanowner oid 10, lanispl bool f, lanpltrusted bool f,
		lanplcallfoid oid 0, laninline oid 0, lanvalidator oid 0, lanacl _text`, func(_ *View, add func(fields)) { add(nil) }},
	{"pg_operator", 2617, `oid oid, oprname name, oprnamespace oid 11, oprowner oid 10, oprkind char b, oprcanmerge bool f,
		oprcanhash bool f, oprleft oid, oprright oid, oprresult oid, oprcom oid 0, oprnegate oid 0, oprcode regproc 0,
		oprrest regproc 0, oprjoin regproc 0`, operatorRows},
	{"pg_cast", 2605, `oid oid, castsource oid, casttarget oid, castfunc oid 0, castcontext char, castmethod char`, castRows},
}

// firstRoutineOID is where functions, operators and casts are each numbered from.
// The numbers may differ between releases.
const firstRoutineOID = 7000

// DefineFunctions has pg_proc list some functions that the catalog does not know.
func (v *View) DefineFunctions(list func() []*builtin.Func) { v.moreFunctions = list }

// routines returns the functions in the order of their OIDs.
func (v *View) routines() []*builtin.Func {
	if v.routineList != nil {
		return v.routineList
	}
	all := append(codecFunctions(), builtin.Functions()...)
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		all = append(all, v.Functions(name)...)
	}
	if v.moreFunctions != nil {
		all = append(all, v.moreFunctions()...)
	}
	v.routineList = all
	return all
}

// routine returns the function with an OID, or nil.
func (v *View) routine(oid int64) *builtin.Func {
	all := v.routines()
	if oid < firstRoutineOID || oid >= int64(firstRoutineOID+len(all)) {
		return nil
	}
	return all[oid-firstRoutineOID]
}

// routineNamed reads the text of a regproc.
func (v *View) routineNamed(name string) (uint32, error) {
	name = strings.TrimPrefix(name, schema.PgCatalog+".")
	named := func(f *builtin.Func) bool { return f.Name == name }
	all := v.routines()
	i := slices.IndexFunc(all, named)
	if i < 0 {
		return 0, sqlerr.New(sqlerr.UndefinedFunction, `function "%s" does not exist`, name)
	}
	if slices.ContainsFunc(all[i+1:], named) {
		return 0, sqlerr.New(sqlerr.AmbiguousFunction, `more than one function named "%s"`, name)
	}
	return uint32(firstRoutineOID + i), nil
}

// signature returns the text of a regprocedure.
func (v *View) signature(f *builtin.Func) string {
	names := make([]string, len(f.Args))
	for i, t := range f.Args {
		names[i] = v.Name(value.Regtype, uint32(t))
	}
	return value.QuoteIdent(f.Name) + "(" + strings.Join(names, ",") + ")"
}

// routineWithSignature reads the text of a regprocedure.
func (v *View) routineWithSignature(text string) (uint32, error) {
	name, list, _ := strings.Cut(strings.TrimSpace(text), "(")
	list, closed := strings.CutSuffix(list, ")")
	if !closed {
		return 0, sqlerr.New(sqlerr.InvalidTextRepresentation, "expected argument types in parentheses")
	}
	var args []value.Type
	for arg := range strings.FieldsFuncSeq(strings.TrimSpace(list), func(r rune) bool { return r == ',' }) {
		t, err := v.typeInText(strings.TrimSpace(arg))
		if err != nil {
			return 0, err
		}
		args = append(args, value.Type(t))
	}

	name = strings.TrimPrefix(strings.Join(sqltext.Names(name, "."), "."), schema.PgCatalog+".")
	i := slices.IndexFunc(v.routines(), func(f *builtin.Func) bool { return f.Name == name && slices.Equal(f.Args, args) })
	if i < 0 {
		return 0, sqlerr.New(sqlerr.UndefinedFunction, `function "%s" does not exist`, text)
	}
	return uint32(firstRoutineOID + i), nil
}

// codecColumns are the columns of pg_type that name a type's codec, by how those names end.
var codecColumns = map[string]string{"in": "typinput", "out": "typoutput", "recv": "typreceive", "send": "typsend"}

// codecName returns how the names of a type's codec start in PostgreSQL.
func codecName(t value.Type) string {
	switch category := t.Category(); {
	case isArray(t):
		return "array_"
	case category == 'E':
		return "enum_"
	case strings.IndexByte("DTIP", category) >= 0, t == value.Numeric, t == value.UUID, strings.HasPrefix(t.TypName(), "json"):
		return t.TypName() + "_"
	}
	return t.TypName()
}

// codecFunctions returns what reads and writes each type. SQL cannot call them,
// but drivers tell by their names what a type's forms are, and which are arrays.
func codecFunctions() (all []*builtin.Func) {
	starts := []string{"enum_"}
	for _, t := range value.Types() {
		starts = append(starts, codecName(t))
	}
	slices.Sort(starts)
	for _, start := range slices.Compact(starts) {
		for _, end := range slices.Sorted(maps.Keys(codecColumns)) {
			f := &builtin.Func{Name: start + end, Args: []value.Type{internalType}, Result: internalType}
			if f.Name == "array_in" { // Rails names it with its arguments
				f.Args = []value.Type{cstringType, value.OID, value.Int4}
			}
			all = append(all, f)
		}
	}
	return all
}

// addCodec adds to a row of pg_type the functions that read and write the type.
func (v *View) addCodec(f fields, t value.Type) {
	for end, column := range codecColumns {
		oid, _ := v.routineNamed(codecName(t) + end) // 0 if there is none
		f[column] = number(oid)
	}
}

const (
	cstringType  value.Type = 2275
	internalType value.Type = 2281
	anyEnumType  value.Type = 3500
)

// pseudoTypes are names of types that no value has. Signatures use them, and tools ask after them.
var pseudoTypes = map[value.Type]string{
	builtin.Any: `"any"`, builtin.AnyArray: "anyarray", builtin.AnyElement: "anyelement", builtin.AnyNonArray: "anynonarray",
	builtin.AnyCompatible: "anycompatible", builtin.AnyCompatibleArray: "anycompatiblearray",
	cstringType: "cstring", internalType: "internal", 2279: "trigger", 3838: "event_trigger", anyEnumType: "anyenum",
}

var volatilities = map[builtin.Volatility]string{builtin.Immutable: "i", builtin.Stable: "s", builtin.Volatile: "v"}

func procRows(v *View, add func(fields)) {
	for i, f := range v.routines() {
		row := fields{
			"oid": number(firstRoutineOID + i), "proname": text(f.Name), "prosrc": text(f.Name),
			"proisstrict": flag(!f.Lax), "proretset": flag(f.Rows != nil), "provolatile": text(volatilities[f.Volatility]),
			"pronargs": number(len(f.Args)), "proargtypes": array(value.OID, f.Args, number[value.Type]), "prorettype": number(f.Result),
		}
		if f.NewAggregate != nil {
			row["prokind"] = text("a")
		}
		if f.Variadic() {
			row["provariadic"] = number(f.Args[len(f.Args)-1])
		}
		add(row)
	}
}

func operatorRows(_ *View, add func(fields)) {
	for i, f := range builtin.Operators() {
		row := fields{
			"oid": number(firstRoutineOID + i), "oprname": text(f.Name), "oprresult": number(f.Result),
			"oprleft": number(f.Args[0]), "oprright": number(f.Args[len(f.Args)-1]),
		}
		if len(f.Args) == 1 {
			row["oprkind"], row["oprleft"] = text("l"), number(0)
		}
		add(row)
	}
}

// castRows leaves out, as PostgreSQL does, the casts of arrays and those through text that every type has.
func castRows(_ *View, add func(fields)) {
	oid := firstRoutineOID
	scalars := slices.DeleteFunc(value.Types(), func(t value.Type) bool { return t.Elem() != 0 || t == value.Unknown })
	for _, from := range scalars {
		for _, to := range scalars {
			if from == to || (from.Category() == 'S') != (to.Category() == 'S') {
				continue
			}
			if row := castRow(from, to); row != nil {
				row["oid"] = number(oid)
				add(row)
				oid++
			}
		}
	}
}

func castRow(from, to value.Type) fields {
	for how, context := range []string{builtin.Implicit: "i", builtin.Assignment: "a", builtin.Explicit: "e"} {
		f, ok := builtin.Cast(from, to, builtin.Coercion(how))
		if !ok {
			continue
		}
		method := "f"
		if f == nil {
			method = "b"
		}
		return fields{"castsource": number(from), "casttarget": number(to), "castcontext": text(context), "castmethod": text(method)}
	}
	return nil
}

// ofRoutine makes a function whose argument is a function's OID. It gives NULL if there is none.
func ofRoutine(describe func(*builtin.Func) value.Value) call {
	return func(v *View, args []value.Value) (value.Value, error) {
		if f := v.routine(args[0].N); f != nil {
			return describe(f), nil
		}
		return value.Null, nil
	}
}

func signatureName(t value.Type) string { return cmp.Or(pseudoTypes[t], t.String()) }

func routineArguments(f *builtin.Func) value.Value {
	var names []string
	for _, t := range f.Args {
		names = append(names, signatureName(t))
	}
	if f.Variadic() {
		names[len(names)-1] = "VARIADIC " + names[len(names)-1]
	}
	return text(strings.Join(names, ", "))
}

func routineResult(f *builtin.Func) value.Value {
	if f.Rows != nil {
		return text("SETOF " + signatureName(f.Result))
	}
	return text(signatureName(f.Result))
}

func routineIsVisible(*builtin.Func) value.Value { return flag(true) }
