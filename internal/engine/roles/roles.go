// Package roles runs CREATE, ALTER and DROP ROLE, and GRANT and REVOKE of a role.
// A role is an object of the catalog, so its changes commit and roll back with
// the transaction. Whether the session may run the statement is for the caller to check.
package roles

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// Runner runs statements on roles in one transaction.
type Runner struct {
	Catalog *catalog.View
	// User is the session's role.
	User         string
	Notice, Warn func(*sqlerr.Error)
}

// Find returns the command tag of a statement on roles, and what runs it. For any other, run is nil.
func (r *Runner) Find(tree *pg.Node) (tag string, run func() error) {
	switch n := tree.Node.(type) {
	case *pg.Node_CreateRoleStmt:
		return "CREATE ROLE", func() error { return r.create(n.CreateRoleStmt) }
	case *pg.Node_AlterRoleStmt:
		return "ALTER ROLE", func() error { return r.alter(n.AlterRoleStmt) }
	case *pg.Node_DropRoleStmt:
		return "DROP ROLE", func() error { return r.drop(n.DropRoleStmt) }
	case *pg.Node_GrantRoleStmt:
		tag = "REVOKE ROLE"
		if n.GrantRoleStmt.IsGrant {
			tag = "GRANT ROLE"
		}
		return tag, func() error { return r.grant(n.GrantRoleStmt) }
	}
	return "", nil
}

// SetsOwnPassword reports whether a statement does only that, which any role may.
func (r *Runner) SetsOwnPassword(tree *pg.Node) bool {
	n := tree.GetAlterRoleStmt()
	return n != nil && r.nameOf(n.Role) == r.User && len(n.Options) == 1 && n.Options[0].GetDefElem().Defname == "password"
}

func (r *Runner) nameOf(spec *pg.RoleSpec) string {
	switch spec.Roletype {
	case pg.RoleSpecType_ROLESPEC_CSTRING:
		return spec.Rolename
	case pg.RoleSpecType_ROLESPEC_PUBLIC:
		return "public"
	}
	return r.User
}

// lock returns a copy of a role to change, or nil if there is none.
func (r *Runner) lock(name string) (*schema.Role, error) {
	if strings.HasPrefix(name, "pg_") {
		return nil, sqlerr.New(sqlerr.ReservedName, `role name "%s" is reserved`, name)
	}
	if name == schema.Superuser {
		return nil, sqlerr.Unsupported(`changing the role "` + name + `"`).
			WithHint("Its password is given when the server starts, by DILIDB_PASSWORD or --password-file.")
	}
	for {
		found, err := r.Catalog.Claim(schema.Object{Role: &schema.Role{Name: name}})
		if err != nil || !found.Exists() {
			return nil, err
		}
		held, err := r.Catalog.Hold(found, table.AccessExclusive)
		if err != nil || held.Exists() {
			return held.Clone().Role, err
		}
	}
}

func undefined(name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, name)
}

// replace has change work on a copy of a role, which then takes the role's place.
func (r *Runner) replace(spec *pg.RoleSpec, change func(*schema.Role) error) error {
	name := r.nameOf(spec)
	role, err := r.lock(name)
	if err != nil {
		return err
	}
	if role == nil {
		return undefined(name)
	}
	if err := change(role); err != nil {
		return err
	}
	r.Catalog.Put(schema.Object{Role: role})
	return nil
}

func (r *Runner) create(n *pg.CreateRoleStmt) error {
	old, err := r.lock(n.Role)
	if old != nil || n.Role == schema.Superuser {
		return sqlerr.New(sqlerr.DuplicateObject, `role "%s" already exists`, n.Role)
	}
	if err != nil {
		return err
	}
	role := &schema.Role{OID: r.Catalog.NewOID(), Name: n.Role, Login: n.StmtType == pg.RoleStmtType_ROLESTMT_USER}
	if err := r.setOptions(role, n.Options); err != nil {
		return err
	}
	r.Catalog.Put(schema.Object{Role: role})
	return nil
}

func (r *Runner) alter(n *pg.AlterRoleStmt) error {
	return r.replace(n.Role, func(role *schema.Role) error { return r.setOptions(role, n.Options) })
}

func (r *Runner) drop(n *pg.DropRoleStmt) error {
	for _, node := range n.Roles {
		if err := r.dropOne(node.GetRoleSpec().Rolename, n.MissingOk); err != nil {
			return err
		}
	}
	return nil
}

func (r *Runner) dropOne(name string, missingOK bool) error {
	if name == "" {
		return sqlerr.New(sqlerr.InvalidParameterValue, "cannot use special role specifier in DROP ROLE")
	}
	if name == r.User {
		return sqlerr.New(sqlerr.ObjectInUse, "current user cannot be dropped")
	}
	role, err := r.lock(name)
	if err != nil {
		return err
	}
	if role == nil && !missingOK {
		return undefined(name)
	}
	if role == nil {
		r.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, "%s, skipping", undefined(name)))
		return nil
	}
	if owned := r.Catalog.Dependents(role.OID); len(owned) > 0 {
		return sqlerr.New(sqlerr.DependentObjectsStillExist, `role "%s" cannot be dropped because some objects depend on it`, name).
			WithDetail("owner of %s %s", owned[0].Kind(), owned[0].Name())
	}
	r.Catalog.Remove(schema.Object{Role: role})
	return nil
}

// grant runs a GRANT or a REVOKE.
func (r *Runner) grant(n *pg.GrantRoleStmt) error {
	if len(n.Opt) > 0 || n.Grantor != nil && r.nameOf(n.Grantor) != r.User {
		return sqlerr.Unsupported("GRANT or REVOKE with an option or another grantor")
	}
	for _, member := range n.GranteeRoles {
		for _, node := range n.GrantedRoles {
			group := node.GetAccessPriv()
			if len(group.Cols) > 0 {
				return sqlerr.New(sqlerr.InvalidGrantOperation, "column names cannot be included in GRANT/REVOKE ROLE")
			}
			change := func(role *schema.Role) error { return r.setMember(role, group.PrivName, n.IsGrant) }
			if err := r.replace(member.GetRoleSpec(), change); err != nil {
				return err
			}
		}
	}
	return nil
}

// setMember puts a role into one of the two groups that there are, or takes it out.
func (r *Runner) setMember(role *schema.Role, group string, member bool) error {
	var isMember *bool
	switch {
	case group == "pg_read_all_data":
		isMember = &role.Reads
	case group == "pg_write_all_data":
		isMember = &role.Writes
	case r.Catalog.Role(group) != nil || group == schema.Superuser || strings.HasPrefix(group, "pg_"):
		return sqlerr.Unsupported("membership of a role other than pg_read_all_data and pg_write_all_data")
	default:
		return undefined(group)
	}
	if *isMember && member {
		r.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, `role "%s" is already a member of role "%s"`, role.Name, group))
	}
	if !*isMember && !member {
		r.Warn(sqlerr.New(sqlerr.Warning, `role "%s" is not a member of role "%s"`, role.Name, group))
	}
	*isMember = member
	return nil
}
