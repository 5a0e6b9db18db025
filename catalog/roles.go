package catalog

import (
	"fmt"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// The roles that are always there, with PostgreSQL's OIDs.
var (
	superuser = &schema.Role{OID: 10, Name: schema.Superuser, Login: true, CreateDB: true}
	readers   = &schema.Role{OID: 6181, Name: "pg_read_all_data"}
	writers   = &schema.Role{OID: 6182, Name: "pg_write_all_data"}
	// watchers has no members. psql asks after it.
	watchers = &schema.Role{OID: 3375, Name: "pg_read_all_stats"}
	// databaseOwner has one member, which differs from database to database.
	databaseOwner = &schema.Role{OID: schema.DatabaseOwnerOID, Name: "pg_database_owner"}

	systemRoles = []*schema.Role{superuser, watchers, databaseOwner, readers, writers}
)

// roleTables describe roles. No table shows a verifier.
var roleTables = []systemTable{
	{"pg_roles", 0, `rolname name, rolsuper bool, rolinherit bool t, rolcreaterole bool, rolcreatedb bool, rolcanlogin bool,
		rolreplication bool, rolconnlimit int4 -1, rolpassword text ********, rolvaliduntil timestamptz, rolbypassrls bool,
		rolconfig _text, oid oid`, roleRows},
	{"pg_user", 0, `usename name, usesysid oid, usecreatedb bool, usesuper bool, userepl bool, usebypassrls bool,
		passwd text ********, valuntil timestamptz, useconfig _text`, userRows},
	{"pg_auth_members", 1261, `roleid oid, member oid, grantor oid 10, admin_option bool f`, memberRows},
}

func (v *View) roles() []*schema.Role {
	all := slices.Clone(systemRoles)
	for _, o := range v.global(roles) {
		all = append(all, o.Role)
	}
	return all
}

func roleRows(v *View, add func(fields)) {
	for _, r := range v.roles() {
		super := flag(r == superuser)
		add(fields{
			"oid": number(r.OID), "rolname": text(r.Name), "rolcanlogin": flag(r.Login),
			"rolsuper": super, "rolcreaterole": super, "rolcreatedb": flag(r.CreateDB), "rolreplication": super, "rolbypassrls": super,
		})
	}
}

func userRows(v *View, add func(fields)) {
	for _, r := range v.roles() {
		super := flag(r == superuser)
		if r.Login {
			add(fields{
				"usesysid": number(r.OID), "usename": text(r.Name),
				"usecreatedb": flag(r.CreateDB), "usesuper": super, "userepl": super, "usebypassrls": super,
			})
		}
	}
}

func isMember(r, group *schema.Role) bool {
	return group == readers && r.Reads || group == writers && r.Writes
}

func memberRows(v *View, add func(fields)) {
	for _, r := range v.roles() {
		for _, group := range []*schema.Role{readers, writers} {
			if isMember(r, group) {
				add(fields{"roleid": number(group.OID), "member": number(r.OID)})
			}
		}
	}
}

func (v *View) userByID(args []value.Value) (value.Value, error) {
	return v.roleName(uint32(args[0].N)), nil
}

func (v *View) roleName(oid uint32) value.Value {
	for _, r := range systemRoles {
		if r.OID == oid {
			return text(r.Name)
		}
	}
	if r := v.Find(oid).Role; r != nil {
		return text(r.Name)
	}
	return text(fmt.Sprintf("unknown (OID=%d)", oid))
}

func (v *View) roleNamed(name string) (*schema.Role, error) {
	for _, r := range systemRoles {
		if r.Name == name {
			return r, nil
		}
	}
	if r := v.Role(name); r != nil {
		return r, nil
	}
	return nil, undefinedRole(name)
}

func undefinedRole(name string) error {
	return sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, name)
}
