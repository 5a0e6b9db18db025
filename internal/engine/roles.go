package engine

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// Verifier returns what checks a role's password, if it has one.
func (db *DB) Verifier(user string) (access.Verifier, bool) {
	if role := db.committed().Role(user); role != nil {
		return access.ParseVerifier(role.Verifier)
	}
	return access.Verifier{}, false
}

func (s *Session) roleCommand(tree *pg.Node) (tag string, err error) {
	var run func() error
	ownPassword := false
	switch n := tree.Node.(type) {
	case *pg.Node_CreateRoleStmt:
		tag, run = "CREATE ROLE", func() error { return s.createRole(n.CreateRoleStmt) }
	case *pg.Node_AlterRoleStmt:
		spec, options := n.AlterRoleStmt.Role, n.AlterRoleStmt.Options
		ownPassword = s.roleName(spec) == s.user && s.role() != nil && len(options) == 1 && options[0].GetDefElem().Defname == "password"
		tag, run = "ALTER ROLE", func() error { return s.alterRole(spec, options) }
	case *pg.Node_DropRoleStmt:
		tag, run = "DROP ROLE", func() error { return s.dropRoles(n.DropRoleStmt) }
	case *pg.Node_GrantRoleStmt:
		tag, run = "GRANT ROLE", func() error { return s.grantRoles(n.GrantRoleStmt) }
		if !n.GrantRoleStmt.IsGrant {
			tag = "REVOKE ROLE"
		}
	}
	if err = s.checkWritable(tag); err == nil && !ownPassword {
		err = s.requireSuperuser(tag)
	}
	if err != nil {
		return "", err
	}
	return tag, run()
}

func (s *Session) roleName(spec *pg.RoleSpec) string {
	switch spec.Roletype {
	case pg.RoleSpecType_ROLESPEC_CSTRING:
		return spec.Rolename
	case pg.RoleSpecType_ROLESPEC_PUBLIC:
		return "public"
	}
	return s.user
}

// lockRole returns a copy of a role to change, or nil if there is none.
func (s *Session) lockRole(name string) (*schema.Role, error) {
	if strings.HasPrefix(name, "pg_") {
		return nil, sqlerr.New(sqlerr.ReservedName, `role name "%s" is reserved`, name)
	}
	if name == schema.Superuser {
		return nil, sqlerr.Unsupported(`changing the role "` + name + `"`).
			WithHint("Its password is given when the server starts, by DILIDB_PASSWORD or --password-file.")
	}
	// No relation's name has a zero byte.
	if err := s.tx.Lock("\x00role "+name, table.AccessExclusive, true); err != nil || s.catalog.Role(name) == nil {
		return nil, err
	}
	return new(*s.catalog.Role(name)), nil
}

func undefinedRole(name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, name)
}

// changeRole has change work on a copy of a role, which then replaces it.
func (s *Session) changeRole(spec *pg.RoleSpec, change func(*schema.Role) error) error {
	role, err := s.lockRole(s.roleName(spec))
	if role == nil {
		return cmp.Or[error](err, undefinedRole(s.roleName(spec)))
	}
	if err := change(role); err != nil {
		return err
	}
	s.catalog.Put(schema.Object{Role: role})
	return nil
}

func (s *Session) createRole(n *pg.CreateRoleStmt) error {
	if old, err := s.lockRole(n.Role); old != nil || n.Role == schema.Superuser {
		return sqlerr.New(sqlerr.DuplicateObject, `role "%s" already exists`, n.Role)
	} else if err != nil {
		return err
	}
	role := &schema.Role{OID: s.catalog.NewOID(), Name: n.Role, Login: n.StmtType == pg.RoleStmtType_ROLESTMT_USER}
	err := s.setRoleOptions(role, n.Options)
	if err == nil {
		s.catalog.Put(schema.Object{Role: role})
	}
	return err
}

func (s *Session) alterRole(spec *pg.RoleSpec, options []*pg.Node) error {
	return s.changeRole(spec, func(role *schema.Role) error { return s.setRoleOptions(role, options) })
}

// fixedRoleOptions has, under the parser's names, the options of which every role has one value.
var fixedRoleOptions = map[string]struct{ only, other string }{
	"superuser": {"false", "SUPERUSER"}, "createdb": {"false", "CREATEDB"}, "createrole": {"false", "CREATEROLE"},
	"isreplication": {"false", "REPLICATION"}, "bypassrls": {"false", "BYPASSRLS"}, "inherit": {"true", "NOINHERIT"},
	"connectionlimit": {"-1", "CONNECTION LIMIT"}, "validUntil": {"infinity", "VALID UNTIL"},
}

func (s *Session) setRoleOptions(role *schema.Role, options []*pg.Node) (err error) {
	var seen []string
	for _, node := range options {
		option := node.GetDefElem()
		fixed, isFixed := fixedRoleOptions[option.Defname]
		switch text := sqltext.Text(option.Arg); {
		case slices.Contains(seen, option.Defname):
			err = sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options")
		case option.Defname == "canlogin":
			role.Login = text == "true"
		case option.Defname == "password":
			role.Verifier, err = verifierOf(text)
			if text == "" && option.Arg != nil {
				s.notice(sqlerr.New(sqlerr.SuccessfulCompletion, "empty string is not a valid password, clearing password"))
			}
		case option.Defname == "addroleto":
			for _, group := range option.Arg.GetList().GetItems() {
				err = cmp.Or(err, s.setMember(role, s.roleName(group.GetRoleSpec()), true))
			}
		case !isFixed || text != fixed.only:
			err = sqlerr.Unsupported("a role with " + cmp.Or(fixed.other, "members, an ADMIN or a SYSID"))
		}
		seen = append(seen, option.Defname)
		if err != nil {
			return err
		}
	}
	return nil
}

const maxPassword = 1024

var md5Hash = regexp.MustCompile(`^md5[0-9a-f]{32}$`)

// verifierOf takes a password, or a verifier such as psql's \password sends.
func verifierOf(password string) (string, error) {
	if len(password) > maxPassword {
		return "", sqlerr.New(sqlerr.ProgramLimitExceeded, "a password cannot be longer than %d bytes", maxPassword)
	}
	if md5Hash.MatchString(password) {
		return "", sqlerr.Unsupported("an MD5 password")
	}
	if _, ok := access.ParseVerifier(password); ok || password == "" {
		return password, nil
	}
	verifier, err := access.NewVerifier(password)
	return verifier.String(), err
}

func (s *Session) dropRoles(n *pg.DropRoleStmt) error {
	for _, node := range n.Roles {
		name := node.GetRoleSpec().Rolename
		switch name {
		case "":
			return sqlerr.New(sqlerr.InvalidParameterValue, "cannot use special role specifier in DROP ROLE")
		case s.user:
			return sqlerr.New(sqlerr.ObjectInUse, "current user cannot be dropped")
		}
		switch role, err := s.lockRole(name); {
		case role != nil:
			s.catalog.Remove(schema.Object{Role: role})
		case err != nil || !n.MissingOk:
			return cmp.Or[error](err, undefinedRole(name))
		default:
			s.notice(sqlerr.New(sqlerr.SuccessfulCompletion, "%s, skipping", undefinedRole(name)))
		}
	}
	return nil
}

func (s *Session) grantRoles(n *pg.GrantRoleStmt) (err error) {
	if len(n.Opt) > 0 || n.Grantor != nil && s.roleName(n.Grantor) != s.user {
		return sqlerr.Unsupported("GRANT or REVOKE with an option or another grantor")
	}
	for _, member := range n.GranteeRoles {
		for _, group := range n.GrantedRoles {
			if len(group.GetAccessPriv().Cols) > 0 {
				return sqlerr.New(sqlerr.InvalidGrantOperation, "column names cannot be included in GRANT/REVOKE ROLE")
			}
			set := func(role *schema.Role) error { return s.setMember(role, group.GetAccessPriv().PrivName, n.IsGrant) }
			if err := s.changeRole(member.GetRoleSpec(), set); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Session) setMember(role *schema.Role, group string, member bool) error {
	is := map[string]*bool{"pg_read_all_data": &role.Reads, "pg_write_all_data": &role.Writes}[group]
	switch {
	case is == nil && s.catalog.Role(group) == nil && group != schema.Superuser && !strings.HasPrefix(group, "pg_"):
		return undefinedRole(group)
	case is == nil:
		return sqlerr.Unsupported("membership of a role other than pg_read_all_data and pg_write_all_data")
	case *is && member:
		s.notice(sqlerr.New(sqlerr.SuccessfulCompletion, `role "%s" is already a member of role "%s"`, role.Name, group))
	case !*is && !member:
		s.warn(sqlerr.Warning, fmt.Sprintf(`role "%s" is not a member of role "%s"`, role.Name, group))
	}
	*is = member
	return nil
}
