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
	superuser = &schema.Role{OID: 10, Name: schema.Superuser, Login: true}
	readers   = &schema.Role{OID: 6181, Name: "pg_read_all_data"}
	writers   = &schema.Role{OID: 6182, Name: "pg_write_all_data"}
	// watchers has no members. psql asks after it.
	watchers = &schema.Role{OID: 3375, Name: "pg_read_all_stats"}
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
	all := []*schema.Role{superuser, watchers, readers, writers}
	for _, o := range v.Objects() {
		if o.Role != nil && o.Name() != schema.Superuser {
			all = append(all, o.Role)
		}
	}
	return all
}

func roleRows(v *View, add func(fields)) {
	for _, r := range v.roles() {
		super := flag(r == superuser)
		add(fields{
			"oid": number(r.OID), "rolname": text(r.Name), "rolcanlogin": flag(r.Login),
			"rolsuper": super, "rolcreaterole": super, "rolcreatedb": super, "rolreplication": super, "rolbypassrls": super,
		})
	}
}

func userRows(v *View, add func(fields)) {
	for _, r := range v.roles() {
		super := flag(r == superuser)
		if r.Login {
			add(fields{
				"usesysid": number(r.OID), "usename": text(r.Name),
				"usecreatedb": super, "usesuper": super, "userepl": super, "usebypassrls": super,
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
	if args[0].N == int64(superuser.OID) { // the owner of everything
		return text(superuser.Name), nil
	}
	for _, r := range v.roles() {
		if int64(r.OID) == args[0].N {
			return text(r.Name), nil
		}
	}
	return text(fmt.Sprintf("unknown (OID=%d)", args[0].N)), nil
}

func (v *View) roleNamed(name string) (*schema.Role, error) {
	all := v.roles()
	if i := slices.IndexFunc(all, func(r *schema.Role) bool { return r.Name == name }); i >= 0 {
		return all[i], nil
	}
	return nil, sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, name)
}
