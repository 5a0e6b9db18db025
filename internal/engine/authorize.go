package engine

import (
	"cmp"

	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

func (s *Session) superuser() bool { return s.user == schema.Superuser }

// role returns the session's role as it is now. It is nil for the superuser, and
// once the role is dropped, even if its name has been given to another.
func (s *Session) role() *schema.Role {
	if role := s.catalog.Role(s.user); role != nil && role.OID == s.roleOID {
		return role
	}
	return nil
}

// authorize checks that the session may do to each table what p does.
func (s *Session) authorize(p *plan.Plan) error {
	for _, use := range p.Uses {
		writes := use.Mode > table.AccessShare
		if err := s.checkAccess("table", use.Table.Name, use.Reads, writes); err != nil {
			return err
		}
		if writes {
			if err := cmp.Or(s.checkWritable(p.Command), s.guardFollowed(use.Table, p.Command)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Session) checkAccess(kind, name string, reads, writes bool) error {
	if s.superuser() {
		return nil
	}
	if role := s.role(); role == nil || reads && !role.Reads || writes && !role.Writes {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for %s %s", kind, name)
	}
	return nil
}

func (s *Session) checkWritable(command string) error {
	if s.readOnly {
		return sqlerr.New(sqlerr.ReadOnlySQLTransaction, "cannot execute %s in a read-only transaction", command)
	}
	return s.db.store.Err()
}

func (s *Session) requireSuperuser(command string) error {
	if !s.superuser() {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied: only the superuser may run %s", command)
	}
	return nil
}
