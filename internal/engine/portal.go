package engine

import (
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// rowSource is exec.Query, or the rows of a utility.
type rowSource interface {
	Next(limit int) ([]expr.Row, error)
}

// portal is a statement with its parameters, and how far it has run. It ends with
// its transaction, unless it is a cursor WITH HOLD.
type portal struct {
	statement        *prepared // nil once it is closed
	result           Result
	params, literals []value.Value
	// number is its place among the portals that the transaction has opened, from 1.
	number   int
	created  int64 // a timestamptz
	withHold bool

	// failed is set if an error has cost it rows, so that it cannot go on.
	started, failed bool
	source          rowSource // nil before the start and after the end
	command         string
	// written is the count of a statement that changed rows, or NoCount.
	written int64

	// These are set while a plan runs.
	compiled *compiled
	query    *exec.Query
	uses     []plan.Use
}

// earlierTransaction is the number of a cursor that has outlasted its transaction.
const earlierTransaction = 0

// openPortal makes a portal of a statement that is described.
func (s *Session) openPortal(name string, statement *prepared) (*portal, error) {
	p, err := s.emptyPortal(name)
	if err != nil {
		return nil, err
	}
	s.opened++
	p.statement, p.number, p.created = statement, s.opened, s.Context.StatementStart
	p.started, p.failed, p.written = false, false, NoCount
	p.result = Result{statement.result.Columns, statement.result.Returns, p.result.Formats[:0]}
	return p, nil
}

// emptyPortal makes a place for a portal. The unnamed one replaces the one before.
func (s *Session) emptyPortal(name string) (*portal, error) {
	if name == "" {
		s.unnamed.close()
		return &s.unnamed, nil
	}
	if s.portals[name] != nil {
		return nil, sqlerr.New(sqlerr.DuplicateCursor, `cursor "%s" already exists`, name)
	}
	if err := s.roomFor("portals and cursors", len(s.portals), maxPortals, portalSize); err != nil {
		return nil, err
	}
	s.portals[name] = new(portal)
	return s.portals[name], nil
}

func (s *Session) findPortal(name string) (*portal, error) {
	p := &s.unnamed
	if name != "" {
		p = s.portals[name]
	}
	if p == nil || p.statement == nil {
		return nil, sqlerr.New(sqlerr.InvalidCursorName, `cursor "%s" does not exist`, name)
	}
	return p, nil
}

// finish gives up the snapshot and the operators.
func (p *portal) finish() {
	p.source = nil
	if p.query == nil {
		return
	}
	if p.command != "SELECT" {
		p.written = p.query.Affected
	}
	p.query.Close()
	p.compiled.takeBack(p.query)
	p.compiled, p.query, p.uses = nil, nil, nil
}

func (p *portal) close() {
	p.finish()
	clear(p.params)
	clear(p.literals)
	p.statement, p.params, p.literals = nil, p.params[:0], p.literals[:0]
}

// ClosePortal closes a portal, if there is one of that name.
func (s *Session) ClosePortal(name string) {
	if p, err := s.findPortal(name); err == nil {
		p.close()
		delete(s.portals, name)
	}
}

// closePortals closes those that the transaction has opened after its first few.
func (s *Session) closePortals(keep int) {
	if s.unnamed.number > keep {
		s.unnamed.close()
	}
	if len(s.portals) == 0 {
		return
	}
	for name, p := range s.portals {
		if p.number > keep {
			s.ClosePortal(name)
		}
	}
}

// DescribePortal returns a portal's result.
func (s *Session) DescribePortal(name string) (*Result, error) {
	p, err := s.findPortal(name)
	if err != nil {
		return nil, err
	}
	return &p.result, nil
}
