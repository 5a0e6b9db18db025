package engine

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/engine/settings"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// transaction is the state of a session's transaction. Outside a block there is
// an implicit one, which lasts to the end of a Query or to a Sync.
type transaction struct {
	begun, inBlock, failed bool
	modes                  settings.Modes
	savepoints             []savepoint
	// opened counts the portals that it has opened. Each statement runs in one.
	opened int
	// setPassword, if set, changes the role's own password at the commit.
	setPassword func() error
}

// savepoint is the state that ROLLBACK TO goes back to.
type savepoint struct {
	name        string
	tx          table.Savepoint
	settings    int
	opened      int
	modes       settings.Modes
	setPassword func() error
}

// begin starts a transaction, unless one is open.
func (s *Session) begin() {
	if s.begun {
		return
	}
	s.begun = true
	s.era++
	s.Context.TxStart = s.Context.StatementStart
	s.setModes(s.settings.Defaults)
	s.memory.SetGuest(s.catalog.Guest())
}

func (s *Session) setModes(modes settings.Modes) {
	s.modes = modes
	s.tx.Repeatable = modes.Isolation == settings.RepeatableRead
}

// commit ends the transaction. If it fails, the transaction is rolled back.
func (s *Session) commit() error {
	err := s.finishWork()
	if err == nil {
		err = s.tx.Commit()
	}
	if err != nil {
		s.promptly(err, s.rollback)
		return err
	}
	s.keepHeldCursors()
	s.settings.Commit()
	s.forgetTransaction()
	return nil
}

// finishWork does what the transaction has left for its commit.
func (s *Session) finishWork() error {
	if err := s.holdCursors(); err != nil {
		return err
	}
	if err := s.constraints.BeforeCommit(); err != nil {
		return err
	}
	if err := s.applyCommitActions(); err != nil {
		return err
	}
	if s.setPassword != nil {
		if err := s.setPassword(); err != nil {
			return err
		}
	}
	return s.saveSequences()
}

// rollback ends the transaction, and undoes it.
func (s *Session) rollback() {
	s.closePortals(0)
	s.undo(s.tx.Rollback)
	s.settings.RollbackTo(0)
	s.forgetTransaction()
}

func (s *Session) forgetTransaction() {
	s.sequences.moved = s.sequences.moved[:0]
	s.transaction = transaction{}
	s.era++
}

// Sync commits the implicit transaction, if there is one.
func (s *Session) Sync() error {
	if !s.begun || s.inBlock {
		return nil
	}
	return s.commit()
}

// Fail follows an error. It undoes the transaction, or in a block as much of it
// as no savepoint protects, so that nobody waits for work that is lost.
//
// It leaves the many writes of a cancelled statement to Settle, so that the client
// need not wait for its error while they are undone. Until Settle, the caller may
// use only Sync, Ready and Close.
func (s *Session) Fail(cause error) {
	s.promptly(cause, s.fail)
	if sqlerr.Is(cause, sqlerr.OutOfMemory) {
		s.memory.Freed()
	}
}

func (s *Session) fail() {
	s.endStatement()
	switch {
	case len(s.savepoints) > 0:
		s.rollbackTo(len(s.savepoints) - 1)
		s.failed = true
	case s.inBlock:
		block := s.transaction
		s.rollback()
		s.transaction = block
		s.failed = true
	case s.begun:
		s.rollback()
	}
}

// manyWrites is the fewest whose undoing is not done in a moment.
const manyWrites = 10_000

// promptly runs a rollback, but postpones its long part if a cancel was the cause.
func (s *Session) promptly(cause error, rollback func()) {
	s.postponing = sqlerr.Is(cause, sqlerr.QueryCanceled) && s.tx.HasWritten(manyWrites)
	rollback()
	s.postponing = false
}

// undo runs a rollback of the tables, now or at Settle.
func (s *Session) undo(rollback func()) {
	if s.postponing {
		s.postponed = rollback
		return
	}
	rollback()
}

// Settle does what Fail has left, if anything.
func (s *Session) Settle() {
	if rollback := s.postponed; rollback != nil {
		s.postponed = nil
		rollback()
	}
}

// rollbackTo undoes what came after savepoint i, which stays.
func (s *Session) rollbackTo(i int) {
	sp := s.savepoints[i]
	s.closePortals(sp.opened)
	s.undo(func() { s.tx.RollbackTo(sp.tx) })
	s.era++
	s.settings.RollbackTo(sp.settings)
	s.savepoints = s.savepoints[:i+1]
	s.modes = sp.modes
	s.setPassword = sp.setPassword
	s.failed = false
}

// checkNotFailed lets only what can end a failed transaction into one.
func (s *Session) checkNotFailed(tree *pg.Node) error {
	if !s.failed {
		return nil
	}
	switch tree.GetTransactionStmt().GetKind() {
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		return nil
	}
	return sqlerr.New(sqlerr.InFailedSQLTransaction, "current transaction is aborted, commands ignored until end of transaction block")
}

// inTransaction reports whether the transaction will outlast the statement.
func (s *Session) inTransaction() bool { return s.inBlock || s.several }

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
	if s.inTransaction() {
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
		return "SAVEPOINT", s.addSavepoint(n.SavepointName)
	case pg.TransactionStmtKind_TRANS_STMT_RELEASE:
		i, err := s.findSavepoint("RELEASE SAVEPOINT", n.SavepointName)
		if err != nil {
			return "", err
		}
		s.modes = s.savepoints[i].modes // READ ONLY ends with the savepoint that it was set in
		s.savepoints = s.savepoints[:i]
		return "RELEASE", nil
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		i, err := s.findSavepoint("ROLLBACK TO SAVEPOINT", n.SavepointName)
		if err != nil {
			return "", err
		}
		s.rollbackTo(i)
		return "ROLLBACK", nil
	}
	return "", sqlerr.Unsupported("two-phase commit")
}

// setConstraints runs SET CONSTRAINTS, which lasts to the end of the transaction.
func (s *Session) setConstraints(n *pg.ConstraintsSetStmt) error {
	if !s.inTransaction() {
		s.warn(sqlerr.NoActiveSQLTransaction, "SET CONSTRAINTS can only be used in transaction blocks")
	}
	return s.constraints.SetConstraints(n)
}

func (s *Session) addSavepoint(name string) error {
	if err := s.requireBlock("SAVEPOINT"); err != nil {
		return err
	}
	if err := s.roomFor("savepoints", len(s.savepoints), maxSavepoints, savepointSize); err != nil {
		return err
	}
	s.savepoints = append(s.savepoints, savepoint{
		name: name, tx: s.tx.Savepoint(), settings: s.settings.Savepoint(),
		opened: s.opened, modes: s.modes, setPassword: s.setPassword,
	})
	return nil
}

// findSavepoint returns the place of the latest savepoint of a name.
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
	if err := s.settings.SetTransaction(modes); err != nil {
		return err
	}
	s.inBlock = true
	return nil
}

// endBlock runs a COMMIT or a ROLLBACK. With chain, a block of the same modes follows.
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
	modes := s.modes
	if commit {
		err = s.commit()
	} else {
		s.rollback()
	}
	if err == nil && chain {
		s.begin()
		s.setModes(modes)
		s.inBlock = true
	}
	return tag, err
}
