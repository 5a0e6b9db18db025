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
	mayDefine // the owner
)

// rightsOn returns what a role, which is nil if it has been dropped, may do with an object.
func (v *View) rightsOn(role *schema.Role, o schema.Object) rights {
	switch {
	case role == nil:
		return mayConnect
	case role == superuser || role.OID == v.ownerOf(o):
		return mayConnect | mayRead | mayWrite | mayDefine
	}
	has := mayConnect
	if role == readers || role.Reads || isVirtual(o) {
		has |= mayRead
	}
	if (role == writers || role.Writes) && !isVirtual(o) {
		has |= mayWrite
	}
	return has
}

func (v *View) ownerOf(o schema.Object) uint32 {
	meta := o.Meta()
	if meta.Owner == schema.DatabaseOwnerOID {
		return v.Find(meta.Database).Meta().Owner
	}
	return meta.Owner
}

// CurrentRole returns the connection's role as it is now. It is nil once that is
// dropped, even if its name has been given to another.
func (v *View) CurrentRole() *schema.Role {
	if v.Superuser() {
		return superuser
	}
	return v.Find(v.userOID).Role
}

// Superuser reports whether the connection's role is the superuser.
func (v *View) Superuser() bool { return v.userOID == schema.SuperuserOID }

func (v *View) may(wanted rights, o schema.Object) bool {
	return v.rightsOn(v.CurrentRole(), o)&wanted != 0
}

// Owns reports whether the user may change or drop an object.
func (v *View) Owns(o schema.Object) bool { return v.may(mayDefine, o) }

// CheckAccess returns an error unless the user may read a relation's rows, or write them, or both.
func (v *View) CheckAccess(o schema.Object, reads, writes bool) error {
	if v.Superuser() {
		return nil
	}
	if reads && !v.may(mayRead, o) || writes && !v.may(mayWrite, o) {
		return denied(o)
	}
	return nil
}

func denied(o schema.Object) error {
	return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for %s %s", o.Kind(), o.Name())
}

// Guest reports whether the user has no rights, and owns nothing.
func (v *View) Guest() bool {
	role := v.CurrentRole()
	if role == nil {
		return true
	}
	if role.Reads || role.Writes || role.CreateDB { // as the superuser has
		return false
	}
	if v.memo.ownsNothing == nil {
		v.memo.ownsNothing = new(len(v.Dependents(role.OID)) == 0)
	}
	return *v.memo.ownsNothing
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
func privilegeTest(privileges map[string]rights, on rightsFunc) call {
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

// rightsFunc gives a role's rights on an object, which it takes by its name or
// else by its OID. It gives none at all on an OID that means nothing.
type rightsFunc func(v *View, role *schema.Role, object value.Value) (rights, error)

func onObject(find func(*View, value.Value) (schema.Object, error)) rightsFunc {
	return func(v *View, role *schema.Role, object value.Value) (rights, error) {
		o, err := find(v, object)
		if !o.Exists() {
			return 0, err
		}
		return v.rightsOn(role, o), nil
	}
}

func (v *View) rightsOnRole(role *schema.Role, object value.Value) (rights, error) {
	if object.S == "" {
		object = v.roleName(uint32(object.N))
	}
	group, err := v.roleNamed(object.S)
	ownsDatabase := group == databaseOwner && role.OID == v.CurrentDatabase().Owner
	if role == superuser || role == group || ownsDatabase || isMember(role, group) {
		return mayRead, err
	}
	return mayConnect, err
}
