package catalog

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Name implements value.Namer. It returns "" for an OID that means nothing.
func (v *View) Name(t value.Type, oid uint32) string {
	switch {
	case t == value.Regtype && v.enumOf(value.Type(oid)) != nil:
		return v.FormatType(value.Type(oid), value.NoMod)
	case t == value.Regtype && v.typeExists(value.Type(oid)):
		return value.Type(oid).String()
	case t == value.Regnamespace && v.Find(oid).Namespace != nil:
		return value.QuoteIdent(v.Find(oid).Name())
	case t == value.Regtype:
		return pseudoTypes[value.Type(oid)]
	case t == value.Regproc && v.routine(int64(oid)) != nil:
		return v.routine(int64(oid)).Name
	case t == value.Regprocedure && v.routine(int64(oid)) != nil:
		return v.signature(v.routine(int64(oid)))
	case t == value.Regclass && isRelation(v.Find(oid)):
		return v.shortName(v.Find(oid))
	}
	return ""
}

// OID implements value.Namer.
func (v *View) OID(t value.Type, text string) (uint32, error) {
	switch t {
	case value.Regtype:
		return v.typeInText(text)
	case value.Regnamespace:
		o, err := v.schemaArgument(value.OfText(strings.Join(sqltext.Names(text, "."), ".")))
		return o.OID(), err
	case value.Regproc:
		return v.routineNamed(text)
	case value.Regprocedure:
		return v.routineWithSignature(text)
	}
	o, err := v.relationNamed(text)
	return o.OID(), err
}

// StoredNames returns a Namer for the expressions that definitions hold. It
// writes a relation or an enum as its OID, which no renaming or search path can change.
func (v *View) StoredNames() value.Namer { return storedNames{v} }

type storedNames struct{ *View }

func (s storedNames) Name(t value.Type, oid uint32) string {
	if t == value.Regclass || t == value.Regtype && value.Type(oid).IsUserDefined() {
		return ""
	}
	return s.View.Name(t, oid)
}

// withNames returns a stored expression as a user would write it.
func (v *View) withNames(expression string) string {
	return sqltext.ReplaceRegclass(v.withEnumNames(expression), func(text string) string {
		oid, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			return text
		}
		return cmp.Or(v.Name(value.Regclass, uint32(oid)), text)
	})
}

// relationNamed reads the text of a regclass.
func (v *View) relationNamed(text string) (schema.Object, error) {
	name, err := schema.NameOf(sqltext.Names(text, "."))
	if err != nil {
		return schema.Object{}, err
	}
	return v.Lookup(name)
}

// typeInText has the parser read a type's name, which has many spellings. The
// statement around it is one in which only a type can stand there.
func (v *View) typeInText(text string) (uint32, error) {
	for t, name := range pseudoTypes {
		if name == strings.TrimPrefix(text, schema.PgCatalog+".") {
			return uint32(t), nil
		}
	}
	_, tree, err := sqltext.Parse("COMMENT ON TYPE " + text + " IS NULL")
	if err != nil {
		return 0, sqlerr.New(sqlerr.SyntaxError, `invalid type name "%s"`, text)
	}
	n := tree.GetCommentStmt().GetObject().GetTypeName()
	t, err := v.TypeNamed(sqltext.Strings(n.GetNames()))
	if err != nil {
		return 0, err
	}
	if len(n.GetArrayBounds()) > 0 {
		t = t.Array()
	}
	if t == 0 {
		return 0, sqlerr.New(sqlerr.UndefinedObject, `type "%s" does not exist`, text)
	}
	return uint32(t), nil
}

// lenientLookup makes to_regclass and its kin, which give NULL for a name that means nothing.
func lenientLookup(t value.Type) call {
	return func(v *View, args []value.Value) (value.Value, error) {
		oid, err := v.OID(t, args[0].S)
		undefined := []sqlerr.Code{sqlerr.UndefinedTable, sqlerr.UndefinedObject, sqlerr.InvalidSchemaName}
		if slices.ContainsFunc(undefined, func(code sqlerr.Code) bool { return sqlerr.Is(err, code) }) {
			return value.Null, nil
		}
		return number(oid), err
	}
}

// visible reports whether a relation's bare name means it.
func (v *View) visible(o schema.Object) bool {
	return v.Resolve(schema.Name{Name: o.Name()}).OID() == o.OID()
}

func qualifiedName(o schema.Object) string {
	if o.Temporary() {
		return schema.PgTemp + "." + value.QuoteIdent(o.Name())
	}
	return value.QuoteIdent(schemaOf(o)) + "." + value.QuoteIdent(o.Name())
}

func (v *View) shortName(o schema.Object) string {
	if v.visible(o) {
		return value.QuoteIdent(o.Name())
	}
	return qualifiedName(o)
}
