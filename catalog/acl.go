package catalog

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// This file has what pg_dump needs to find that there are no privileges or options to dump.

// defaultPrivileges has, for each kind of object that acldefault takes, the letters of
// the privileges that PostgreSQL gives to everyone and to the owner.
var defaultPrivileges = map[string]struct{ everyone, owner string }{
	"r": {"", "arwdDxt"}, "s": {"", "rwU"}, "d": {"Tc", "CTc"}, "f": {"X", "X"}, "l": {"U", "U"}, "L": {"", "rw"},
	"n": {"", "UC"}, "t": {"", "C"}, "F": {"", "U"}, "S": {"", "U"}, "T": {"U", "U"}, "c": {"", ""},
}

// defaultACL is acldefault.
func (v *View) defaultACL(args []value.Value) (value.Value, error) {
	privileges, ok := defaultPrivileges[args[0].S]
	if !ok {
		return value.Null, sqlerr.New(sqlerr.InvalidParameterValue, "unrecognized object type abbreviation: %s", args[0].S)
	}
	owner := v.aclName(uint32(args[1].N))
	var items []string
	if privileges.everyone != "" {
		items = append(items, "="+privileges.everyone+"/"+owner)
	}
	if privileges.owner != "" {
		items = append(items, owner+"="+privileges.owner+"/"+owner)
	}
	return array(value.Text, items, text), nil
}

// schemaACL is nspacl. pg_dump takes public to start with this list, and would revoke what it lacks.
func (v *View) schemaACL(n *schema.Namespace) value.Value {
	owner := v.aclName(n.Owner)
	items := []string{owner + "=UC/" + owner, "=U/" + owner}
	return orNull(array(value.Text, items, text), n.Name == schema.Public)
}

// aclName returns a role's name as an access list has it.
func (v *View) aclName(oid uint32) string {
	name := v.roleName(oid).S
	if strings.Trim(strings.ToLower(name), "abcdefghijklmnopqrstuvwxyz0123456789_") == "" {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

var optionFields = []value.Field{{Name: "option_name", Type: value.Text}, {Name: "option_value", Type: value.Text}}

var optionsToTable = &builtin.Func{
	Name: "pg_options_to_table", Args: []value.Type{value.Text.Array()}, Result: value.Record, Fields: optionFields,
	Rows: func(_ *value.Context, args []value.Value) (func() (value.Value, bool), error) {
		next := value.ElemCursor(value.Text, args[0])
		return func() (value.Value, bool) {
			option, ok := next()
			name, setting, hasSetting := strings.Cut(option.S, "=")
			return value.OfRecord(optionFields, text(name), orNull(text(setting), hasSetting)), ok
		}, nil
	},
}
