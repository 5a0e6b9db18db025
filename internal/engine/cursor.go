package engine

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// The parser's flags for DECLARE.
const (
	cursorBinary = 0x1
	cursorScroll = 0x2
	cursorHold   = 0x20
)

// declare makes a portal that has its snapshot at once.
func (s *Session) declare(p *portal, n *pg.DeclareCursorStmt) error {
	if n.Options&(cursorBinary|cursorScroll|cursorHold) != 0 {
		return sqlerr.Unsupported("a BINARY, SCROLL or WITH HOLD cursor")
	}
	if err := s.requireTransaction("DECLARE CURSOR"); err != nil {
		return err
	}
	planned, err := s.planOnce(p.statement, n.Query)
	if err != nil {
		return err
	}
	if len(planned.Writers) > 0 {
		return sqlerr.Unsupported("a data-modifying WITH query in a cursor")
	}
	statement := &prepared{text: p.statement.text.Clone(), compiled: &compiled{plan: planned}}
	statement.result = Result{Columns: planned.Columns, Returns: true}
	cursor, err := s.openPortal(n.Portalname, statement)
	if err != nil {
		return err
	}
	cursor.params = slices.Clone(p.params)
	return s.start(cursor)
}

// fetched is the next rows of a cursor.
type fetched struct {
	cursor *portal
	left   int64
}

func (f *fetched) Next(limit int) ([]expr.Row, error) {
	if f.left == 0 {
		return nil, nil
	}
	rows, err := f.cursor.Next(int(min(int64(limit), f.left)))
	f.left -= int64(len(rows))
	return rows, err
}

func (s *Session) fetch(p *portal, n *pg.FetchStmt) error {
	cursor, err := s.findPortal(n.Portalname)
	switch {
	case err != nil:
		return err
	case n.Direction != pg.FetchDirection_FETCH_FORWARD || n.HowMany <= 0:
		return sqlerr.Unsupported("moving a cursor other than forward")
	case cursor.statement.text == nil || cursor.statement.compiled.plan == nil || !cursor.result.Returns:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `portal "%s" is not a query`, n.Portalname)
	case !n.Ismove && (!p.result.Returns || !slices.EqualFunc(p.result.Columns, cursor.result.Columns, sameColumn)):
		return sqlerr.New(sqlerr.InvalidCursorName, `cursor "%s" was declared after this FETCH was bound`, n.Portalname)
	case !cursor.started:
		if err := s.start(cursor); err != nil {
			return err
		}
	}
	source := &fetched{cursor, n.HowMany}
	p.command, p.source = "FETCH", source
	if !n.Ismove {
		return nil
	}
	for more := true; more && err == nil; {
		var rows []expr.Row
		rows, err = source.Next(exec.BatchSize)
		more = len(rows) > 0
	}
	p.command, p.source, p.written = "MOVE", nil, n.HowMany-source.left
	return err
}

func (s *Session) closeCursor(name string) (tag string, err error) {
	if name == "" {
		s.closeCursors()
		return "CLOSE CURSOR ALL", nil
	}
	_, err = s.findPortal(name)
	s.ClosePortal(name)
	return "CLOSE CURSOR", err
}

func (s *Session) closeCursors() {
	for name := range s.portals {
		s.ClosePortal(name)
	}
}
