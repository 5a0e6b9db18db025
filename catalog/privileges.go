package catalog

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// rights is a set of the things that a role may do.
type rights uint8

const (
	mayConnect rights = 1 << iota // everyone
	mayRead
	mayWrite
	mayDefine // the superuser
)

func (v *View) rights(role string) rights {
	has, r := mayConnect, v.Role(role)
	if role == superuser.Name {
		return mayConnect | mayRead | mayWrite | mayDefine
	}
	if role == readers.Name || r != nil && r.Reads {
		has |= mayRead
	}
	if role == writers.Name || r != nil && r.Writes {
		has |= mayWrite
	}
	return has
}

// The privileges on each kind of object, and the right that each takes.
var (
	tablePrivileges = map[string]rights{
		"select": mayRead, "insert": mayWrite, "update": mayWrite, "delete": mayWrite,
		"truncate": mayDefine, "references": mayDefine, "trigger": mayDefine,
	}
	schemaPrivileges   = map[string]rights{"usage": mayConnect, "create": mayDefine}
	databasePrivileges = map[string]rights{"connect": mayConnect, "create": mayDefine, "temp": mayDefine, "temporary": mayDefine}
	rolePrivileges     = map[string]rights{"usage": mayRead, "member": mayRead}
)

// privilegeTest makes a function of ([role,] object, privileges), which reports
// whether the role has any of the privileges. on gives a role's rights on the object.
func privilegeTest(privileges map[string]rights, on func(v *View, role *schema.Role, object value.Value) (rights, error)) call {
	return func(v *View, args []value.Value) (value.Value, error) {
		if len(args) == 2 {
			args = append([]value.Value{text(v.User)}, args...)
		}
		role, err := v.roleNamed(args[0].S)
		if err != nil {
			return value.Null, err
		}
		var wanted rights
		for word := range strings.SplitSeq(args[2].S, ",") {
			name, grant := strings.CutSuffix(strings.ToLower(strings.TrimSpace(word)), " with grant option")
			switch {
			case privileges[name] == 0:
				return value.Null, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized privilege type: "%s"`, strings.TrimSpace(word))
			case grant:
				wanted |= mayDefine
			default:
				wanted |= privileges[name]
			}
		}
		has, err := on(v, role, args[1])
		return orNull(flag(has&wanted != 0), has != 0), err
	}
}

// The functions below take an object by its name, or else by its OID, and give
// no rights at all on an OID that means nothing.

func (v *View) rightsOnTable(role *schema.Role, object value.Value) (_ rights, err error) {
	o := v.Find(uint32(object.N))
	if object.S != "" {
		o, err = v.relationNamed(object.S)
	}
	switch {
	case !isRelation(o):
		return 0, err
	case schemaOf(o) != schema.Public:
		return mayRead, nil
	}
	return v.rights(role.Name), nil
}

func (v *View) rightsOnSchema(role *schema.Role, object value.Value) (_ rights, err error) {
	if object.S != "" {
		_, err = schemaNamed(object.S)
	} else if schemaName(uint32(object.N)) == "" {
		return 0, nil
	}
	return v.rights(role.Name), err
}

func (v *View) rightsOnDatabase(role *schema.Role, object value.Value) (rights, error) {
	if ok, err := isDatabase(object); !ok {
		return 0, err
	}
	return v.rights(role.Name), nil
}

func (v *View) rightsOnRole(role *schema.Role, object value.Value) (rights, error) {
	if object.S == "" {
		object, _ = v.userByID([]value.Value{object})
	}
	group, err := v.roleNamed(object.S)
	if role == superuser || role == group || isMember(role, group) {
		return mayRead, err
	}
	return mayConnect, err
}
