package engine

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// transaction is the state of a session's transaction. Outside a block there is
// an implicit one, which lasts to the end of a Query or to a Sync.
type transaction struct {
	begun, inBlock, failed bool
	readOnly               bool
	isolation              string
	savepoints             []savepoint
	// statements counts those begun; several is set in a Query that has more than one.
	statements  int
	several     bool
	inStatement bool
}

type savepoint struct {
	name       string
	tx         table.Savepoint
	settings   int // the length of their undo list
	statements int
	readOnly   bool
}

func (t *transaction) status() byte {
	switch {
	case t.failed:
		return 'E'
	case t.inBlock:
		return 'T'
	}
	return 'I'
}

func (s *Session) begin() {
	if !s.begun {
		s.begun, s.Context.TxStart, s.readOnly = true, s.Context.StatementStart, s.settings.readOnly
		s.setIsolation(s.settings.isolation)
	}
}

func (s *Session) setIsolation(level string) {
	s.isolation, s.tx.Repeatable = level, level == repeatableRead
}

// end commits or rolls back.
func (s *Session) end(commit bool) (err error) {
	s.closePortals(0)
	if commit {
		err = s.saveSequences()
	}
	if commit && err == nil {
		err = s.tx.Commit()
	} else {
		s.tx.Rollback()
	}
	s.sequences.moved = s.sequences.moved[:0]
	if commit && err == nil {
		s.keepSettings()
	} else {
		s.undoSettings(0)
	}
	s.transaction = transaction{several: s.several, inStatement: s.inStatement}
	return err
}

// Sync commits the implicit transaction, if there is one.
func (s *Session) Sync() error {
	if !s.begun || s.inBlock {
		return nil
	}
	return s.end(true)
}

// Fail follows an error. It undoes the transaction, or in a block as much of it
// as no savepoint protects, so that nobody waits for work that is lost.
func (s *Session) Fail(cause error) {
	s.endStatement()
	switch n := len(s.savepoints); {
	case n > 0:
		s.rollbackTo(n - 1)
		s.failed = true
	case s.begun:
		ended := s.transaction
		_ = s.end(false) // only a commit can fail
		if ended.inBlock {
			s.transaction, s.failed = ended, true
		}
	}
	if sqlerr.Is(cause, sqlerr.OutOfMemory) {
		s.db.memory.Freed()
	}
}

func (s *Session) rollbackTo(i int) {
	sp := s.savepoints[i]
	s.closePortals(sp.statements + 1)
	s.tx.RollbackTo(sp.tx)
	s.undoSettings(sp.settings)
	s.savepoints, s.readOnly, s.failed = s.savepoints[:i+1], sp.readOnly, false
}

// checkNotFailed lets only what can end a failed transaction into one.
func (s *Session) checkNotFailed(tree *pg.Node) error {
	switch tree.GetTransactionStmt().GetKind() {
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
	default:
		if s.failed {
			return sqlerr.New(sqlerr.InFailedSQLTransaction, "current transaction is aborted, commands ignored until end of transaction block")
		}
	}
	return nil
}

func (s *Session) requireBlock(command string) error {
	if !s.inBlock {
		return sqlerr.New(sqlerr.NoActiveSQLTransaction, "%s can only be used in transaction blocks", command)
	}
	return nil
}

// requireTransaction is requireBlock, but a Query of several statements will do.
func (s *Session) requireTransaction(command string) error {
	if s.several {
		return nil
	}
	return s.requireBlock(command)
}

func (s *Session) refuseInBlock(command string) error {
	if s.inBlock || s.several {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot run inside a transaction block", command)
	}
	return nil
}

func (s *Session) transactionCommand(n *pg.TransactionStmt) (tag string, err error) {
	switch n.Kind {
	case pg.TransactionStmtKind_TRANS_STMT_BEGIN:
		return "BEGIN", s.beginBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_START:
		return "START TRANSACTION", s.beginBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT:
		return s.endBlock(!s.failed, n.Chain)
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK:
		return s.endBlock(false, n.Chain)
	case pg.TransactionStmtKind_TRANS_STMT_SAVEPOINT:
		if err = cmp.Or(s.requireBlock("SAVEPOINT"), s.roomFor("savepoints", len(s.savepoints), maxSavepoints)); err == nil {
			s.savepoints = append(s.savepoints, savepoint{n.SavepointName, s.tx.Savepoint(), len(s.settings.undo), s.statements, s.readOnly})
		}
		return "SAVEPOINT", err
	case pg.TransactionStmtKind_TRANS_STMT_RELEASE:
		i, err := s.findSavepoint("RELEASE SAVEPOINT", n.SavepointName)
		if err == nil {
			s.savepoints = s.savepoints[:i]
		}
		return "RELEASE", err
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		i, err := s.findSavepoint("ROLLBACK TO SAVEPOINT", n.SavepointName)
		if err == nil {
			s.rollbackTo(i)
		}
		return "ROLLBACK", err
	}
	return "", sqlerr.Unsupported("two-phase commit")
}

func (s *Session) findSavepoint(command, name string) (int, error) {
	if err := s.requireBlock(command); err != nil {
		return 0, err
	}
	for i, sp := range slices.Backward(s.savepoints) {
		if sp.name == name {
			return i, nil
		}
	}
	return 0, sqlerr.New(sqlerr.InvalidSavepointSpecification, `savepoint "%s" does not exist`, name)
}

func (s *Session) beginBlock(modes []*pg.Node) error {
	if s.inBlock {
		s.warn(sqlerr.ActiveSQLTransaction, "there is already a transaction in progress")
	}
	err := s.setModes("", modes, true)
	s.inBlock = s.inBlock || err == nil
	return err
}

// setModes applies the modes of BEGIN or SET TRANSACTION, which the parser names as the settings are.
func (s *Session) setModes(prefix string, modes []*pg.Node, local bool) error {
	for _, mode := range modes {
		if err := s.set(prefix+mode.GetDefElem().Defname, sqltext.Text(mode.GetDefElem().Arg), local); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) endBlock(commit, chain bool) (tag string, err error) {
	tag = "ROLLBACK"
	if commit {
		tag = "COMMIT"
	}
	if !s.inBlock && chain {
		return tag, s.requireBlock(tag + " AND CHAIN")
	}
	if !s.inBlock {
		s.warn(sqlerr.NoActiveSQLTransaction, "there is no transaction in progress")
	}
	ended := s.transaction
	if err = s.end(commit); err == nil && chain {
		s.begin()
		s.setIsolation(ended.isolation)
		s.inBlock, s.readOnly = true, ended.readOnly
	}
	return tag, err
}
