package engine

import (
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/ddl"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// utility runs a statement that has no plan of its own. It sets the portal's
// command, and its rows or count if it has any.
func (s *Session) utility(p *portal, tree *pg.Node) (err error) {
	text := p.statement.text
	switch n := tree.Node.(type) {
	case *pg.Node_TransactionStmt:
		p.command, err = s.transactionCommand(n.TransactionStmt)
	case *pg.Node_ConstraintsSetStmt:
		err = s.setConstraints(n.ConstraintsSetStmt)
		p.command = "SET CONSTRAINTS"
	case *pg.Node_VariableSetStmt:
		p.command, err = s.setCommand(n.VariableSetStmt)
	case *pg.Node_VariableShowStmt:
		err = s.show(p, n.VariableShowStmt.Name)
		p.command = "SHOW"
	case *pg.Node_ExplainStmt:
		err = s.explain(p, n.ExplainStmt)
		p.command = "EXPLAIN"
	case *pg.Node_CopyStmt:
		err = s.copy(p, n.CopyStmt)
		p.command = "COPY"
	case *pg.Node_PrepareStmt:
		err = s.prepareCommand(text, n.PrepareStmt)
		p.command = "PREPARE"
	case *pg.Node_DeallocateStmt:
		p.command, err = s.deallocate(n.DeallocateStmt.Name)
	case *pg.Node_DeclareCursorStmt:
		err = s.declare(p, n.DeclareCursorStmt)
		p.command = "DECLARE CURSOR"
	case *pg.Node_FetchStmt:
		err = s.fetch(p, n.FetchStmt)
	case *pg.Node_ClosePortalStmt:
		p.command, err = s.closeCursor(p, n.ClosePortalStmt.Portalname)
	case *pg.Node_DiscardStmt:
		p.command, err = s.discard(p, n.DiscardStmt.Target)
	case *pg.Node_UnlistenStmt: // there is no LISTEN to undo
		p.command = "UNLISTEN"
	case *pg.Node_LockStmt:
		err = s.lock(text, n.LockStmt)
		p.command = "LOCK TABLE"
	case *pg.Node_VacuumStmt:
		p.command, err = s.vacuum(text, n.VacuumStmt)
	case *pg.Node_CheckPointStmt:
		err = s.checkpoint()
		p.command = "CHECKPOINT"
	case *pg.Node_CreateTableAsStmt:
		err = s.createTableAs(p, tree, n.CreateTableAsStmt)
	case *pg.Node_SelectStmt:
		err = s.createTableAs(p, tree, &pg.CreateTableAsStmt{Into: selectInto(tree), Objtype: pg.ObjectType_OBJECT_TABLE})
	case *pg.Node_CreateRoleStmt, *pg.Node_AlterRoleStmt, *pg.Node_DropRoleStmt, *pg.Node_GrantRoleStmt:
		p.command, err = s.roleCommand(tree)
	case *pg.Node_CreateSubscriptionStmt, *pg.Node_AlterSubscriptionStmt, *pg.Node_DropSubscriptionStmt:
		p.command, err = s.subscriptionCommand(tree)
	default:
		p.command, err = s.define(text, tree)
	}
	return err
}

// define runs DDL, or refuses a statement that dilidb does not have.
func (s *Session) define(text *sqltext.Statement, tree *pg.Node) (tag string, err error) {
	tag, run := ddl.Find(tree)
	if run == nil {
		return "", sqlerr.Unsupported(sqltext.Describe(tree))
	}
	if err := s.checkWritable(tag); err != nil {
		return "", err
	}
	return tag, run(s.definer(text))
}

// definer returns what runs DDL in the session.
func (s *Session) definer(text *sqltext.Statement) *ddl.Runner {
	return &ddl.Runner{
		Conn: s.conn(), Store: s.db.store, Catalog: s.catalog, Planner: &s.planner, Constraints: s.constraints,
		Statement: text, Notice: s.notice, Guard: s.guardTable, RefuseInBlock: s.refuseInBlock, Vacate: s.vacate,
	}
}

// utilityResult describes the rows of a utility, without running it.
func (s *Session) utilityResult(tree *pg.Node) (Result, error) {
	switch n := tree.Node.(type) {
	case *pg.Node_VariableShowStmt:
		return s.showResult(n.VariableShowStmt.Name), nil
	case *pg.Node_ExplainStmt:
		result := textResult("QUERY PLAN")
		options, err := parseExplainOptions(n.ExplainStmt.Options)
		if options.json {
			result.Columns[0].Type = value.JSON
		}
		return result, err
	case *pg.Node_ExecuteStmt:
		p, err := s.findPrepared(n.ExecuteStmt.Name)
		if err != nil {
			return Result{}, err
		}
		return p.result, nil
	case *pg.Node_FetchStmt:
		if cursor := s.portals[n.FetchStmt.Portalname]; cursor != nil && !n.FetchStmt.Ismove {
			return Result{Columns: cursor.result.Columns, Returns: true}, nil
		}
	}
	return Result{}, nil
}

func (s *Session) checkpoint() error {
	if err := s.requireSuperuser("CHECKPOINT"); err != nil {
		return err
	}
	return s.inBackground(s.db.checkpoint)
}

// inBackground runs upkeep of the whole database, and waits for it. If the
// statement is interrupted, the work goes on without it.
func (s *Session) inBackground(work func() error) error {
	done := make(chan error, 1)
	s.db.background.Go(func() { done <- work() })
	for s.tx.Err() == nil {
		select {
		case err := <-done:
			return err
		case <-time.After(upkeepInterval):
		}
	}
	return s.tx.Err()
}

func (s *Session) lock(text *sqltext.Statement, n *pg.LockStmt) error {
	if err := s.requireTransaction("LOCK TABLE"); err != nil {
		return err
	}
	for _, item := range n.Relations {
		if err := s.definer(text).LockTable(item.GetRangeVar(), table.LockMode(n.Mode), !n.Nowait); err != nil {
			return err
		}
	}
	return nil
}

// discard runs a DISCARD, which spares the portal that it runs in.
func (s *Session) discard(running *portal, what pg.DiscardMode) (tag string, err error) {
	switch what {
	case pg.DiscardMode_DISCARD_PLANS:
		s.cache = planCache{epoch: s.cache.epoch + 1}
		return "DISCARD PLANS", nil
	case pg.DiscardMode_DISCARD_SEQUENCES:
		s.sequences.forget()
		return "DISCARD SEQUENCES", nil
	case pg.DiscardMode_DISCARD_TEMP:
		return "DISCARD TEMP", s.definer(nil).DropTemporary(s.catalog.TempSchema())
	}
	if err := s.refuseInBlock("DISCARD ALL"); err != nil {
		return "", err
	}
	s.closeCursors(running)
	s.deallocateAll()
	s.tx.UnlockAll()
	s.settings.ResetAll()
	s.sequences.forget()
	return "DISCARD ALL", s.definer(nil).DropTemporary(s.catalog.TempSchema())
}
