package engine

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/engine/roles"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

func (s *Session) superuser() bool { return s.user == schema.Superuser }

// authorize checks that the session may do to each table what p does.
func (s *Session) authorize(p *plan.Plan) error {
	for _, use := range p.Uses {
		writes := use.Mode > table.AccessShare
		if err := s.catalog.CheckAccess(schema.Object{Table: use.Table}, use.Reads, writes); err != nil {
			return err
		}
		if !writes || use.Table.Temporary() { // which a read-only transaction may write
			continue
		}
		if err := s.checkWritable(p.Command); err != nil {
			return err
		}
		if err := s.guardFollowed(use.Table, p.Command); err != nil {
			return err
		}
	}
	return nil
}

// checkWritable checks that the transaction may write, and that the database can.
func (s *Session) checkWritable(command string) error {
	if s.modes.ReadOnly {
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

// Verifier returns what checks a role's password, if it has one.
func (db *DB) Verifier(user string) (access.Verifier, bool) {
	role := db.committed().Role(user)
	if role == nil {
		return access.Verifier{}, false
	}
	return access.ParseVerifier(role.Verifier)
}

// roleCommand runs a statement on roles. But for a role's own password, those are the superuser's.
func (s *Session) roleCommand(tree *pg.Node) (tag string, err error) {
	runner := &roles.Runner{Catalog: s.catalog, User: s.user, Notice: s.notice, Warn: s.warning}
	tag, run := runner.Find(tree)
	if err := s.checkWritable(tag); err != nil {
		return "", err
	}
	if s.catalog.CurrentRole() != nil && runner.SetsOwnPassword(tree) {
		return tag, s.setOwnPassword(runner, run)
	}
	if err := s.requireSuperuser(tag); err != nil {
		return "", err
	}
	return tag, run()
}

// setOwnPassword only tries the change, and makes it at the commit. Until then
// the role's lock would keep the superuser from dropping it or barring its login.
func (s *Session) setOwnPassword(runner *roles.Runner, run func() error) error {
	before := s.tx.Savepoint()
	if err := run(); err != nil {
		return err
	}
	s.tx.RollbackTo(before)
	runner.Notice = func(*sqlerr.Error) {} // the client has had them
	s.setPassword = func() error {
		if err := run(); err != nil {
			return err
		}
		if s.catalog.CurrentRole() == nil { // its name has gone to another role
			return s.requireSuperuser("ALTER ROLE")
		}
		return nil
	}
	return nil
}

// guardTable may refuse DDL on a table.
func (s *Session) guardTable(t *schema.Table, command string) error {
	if err := s.guardOpenPortals(t, command); err != nil {
		return err
	}
	return s.guardFollowed(t, command)
}
