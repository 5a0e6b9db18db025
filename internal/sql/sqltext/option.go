package sqltext

import (
	"strconv"
	"strings"
	"unicode"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Text returns a constant or the value of an option as text.
func Text(n *pg.Node) string {
	switch n := n.GetNode().(type) {
	case *pg.Node_AConst:
		return ConstText(n.AConst)
	case *pg.Node_String_:
		return n.String_.Sval
	case *pg.Node_Integer:
		return strconv.Itoa(int(n.Integer.Ival))
	case *pg.Node_Float:
		return n.Float.Fval
	case *pg.Node_Boolean:
		return strconv.FormatBool(n.Boolean.Boolval)
	case *pg.Node_TypeName: // how the grammar reads a bare word
		return strings.Join(Strings(n.TypeName.Names), ".")
	case *pg.Node_TypeCast:
		return Text(n.TypeCast.Arg)
	}
	return ""
}

// ConstText returns a number's digits or a string's contents.
func ConstText(c *pg.A_Const) string {
	switch v := c.Val.(type) {
	case *pg.A_Const_Ival:
		return strconv.Itoa(int(v.Ival.Ival))
	case *pg.A_Const_Fval:
		return v.Fval.Fval
	case *pg.A_Const_Boolval:
		return strconv.FormatBool(v.Boolval.Boolval)
	}
	return c.GetSval().GetSval()
}

// Bool returns the value of an option that is true when it has none.
func Bool(option *pg.DefElem) (bool, error) {
	if option.Arg == nil {
		return true, nil
	}
	v, err := value.Parse(value.Bool, Text(option.Arg), nil)
	if err != nil {
		return false, sqlerr.New(sqlerr.SyntaxError, "%s requires a Boolean value", option.Defname)
	}
	return v.True(), nil
}

// Describe names a kind of node for a message: CreateTrigStmt is "CREATE TRIGGER".
func Describe(n *pg.Node) string {
	m := n.ProtoReflect()
	field := m.WhichOneof(m.Descriptor().Oneofs().Get(0))
	if field == nil {
		return "this syntax"
	}
	kind := string(field.Message().Name())
	if name, ok := featureNames[kind]; ok {
		return name
	}
	return Keywords(strings.TrimSuffix(kind, "Stmt"))
}

// Keywords turns one of the parser's names into SQL's words: SetStorage is SET STORAGE.
func Keywords(name string) string {
	var words strings.Builder
	for i, r := range name {
		if i > 0 && unicode.IsUpper(r) {
			words.WriteByte(' ')
		}
		words.WriteRune(unicode.ToUpper(r))
	}
	return words.String()
}

// featureNames has the nodes whose names are not their SQL.
var featureNames = map[string]string{
	"ViewStmt": "CREATE VIEW", "CreateTrigStmt": "CREATE TRIGGER", "RuleStmt": "CREATE RULE",
	"CreatedbStmt": "CREATE DATABASE", "DropdbStmt": "DROP DATABASE",
	"CompositeTypeStmt": "a composite type", "DefineStmt": "CREATE TYPE, AGGREGATE or OPERATOR",
	"GrantStmt": "GRANT or REVOKE on an object", "RowExpr": "a row constructor in this place",
	"NamedArgExpr": "a named argument", "GroupingSet": "GROUPING SETS, ROLLUP or CUBE",
	"ConstraintsSetStmt": "SET CONSTRAINTS", "CurrentOfExpr": "WHERE CURRENT OF", "RangeTableSample": "TABLESAMPLE",
}

// Location returns a node's offset in its statement, or -1.
func Location(n *pg.Node) int32 {
	m := n.ProtoReflect()
	if field := m.WhichOneof(m.Descriptor().Oneofs().Get(0)); field != nil {
		if located, ok := m.Get(field).Message().Interface().(interface{ GetLocation() int32 }); ok {
			return located.GetLocation()
		}
	}
	return -1
}
