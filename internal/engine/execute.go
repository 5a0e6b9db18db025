package engine

import (
	"math"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

var errPortalFailed = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "the portal cannot be run, because it has failed")

// Execute runs a portal, and sends at most limit of its rows if limit is above 0.
func (s *Session) Execute(name string, limit int64) error {
	s.startRequest()
	defer s.endStatement()
	p, err := s.findPortal(name)
	if err != nil {
		return err
	}
	s.Backend.SetQuery(p.statement.sql())
	if p.statement.text == nil {
		s.client.Empty()
		return nil
	}
	if err := s.resume(p); err != nil {
		return err
	}

	if limit <= 0 || !p.result.Returns {
		limit = math.MaxInt64
	}
	count, err := s.sendRows(p, limit)
	if err != nil {
		return err
	}
	if count == limit && p.source != nil {
		s.client.Suspended()
	} else {
		s.client.Complete(p.command, count)
	}
	return nil
}

// resume readies a portal that an earlier request has made.
func (s *Session) resume(p *portal) error {
	if err := s.checkNotFailed(p.statement.compiled.tree); err != nil {
		return err
	}
	switch {
	case p.failed:
		return errPortalFailed
	case p.started && !p.result.Returns:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "the portal has run already")
	case p.started:
		return nil
	}
	if p.statement.planned() != nil { // DDL since the Bind may have outdated it
		if err := s.describe(p.statement); err != nil {
			return p.fail(err)
		}
	}
	return s.start(p)
}

// start runs a utility, or takes the snapshot for a plan. The portal's statement
// must have been described just before, which locks the plan's tables.
func (s *Session) start(p *portal) (err error) {
	p.started = true
	s.Backend.SetDeleting(false)
	statement := p.statement
	switch tree := statement.compiled.tree; {
	case tree == nil:
		err = s.startPlan(p, statement)
	case tree.GetExecuteStmt() != nil:
		statement, p.params, err = s.executeArguments(statement.text, tree.GetExecuteStmt())
		if err == nil {
			err = s.startPlan(p, statement)
		}
	default:
		err = s.utility(p, tree)
		s.era++
	}
	if err != nil {
		return p.fail(err)
	}
	return nil
}

func (s *Session) startPlan(p *portal, statement *prepared) (err error) {
	made := statement.compiled
	if err := s.authorize(made.plan); err != nil {
		return err
	}
	p.literals, err = s.readLiterals(p.literals, made.plan, statement.text)
	if err != nil {
		return err
	}
	p.compiled, p.uses = made, made.plan.Uses
	p.query = made.lend(s)
	p.source, p.command = p.query, made.plan.Command
	s.Backend.SetDeleting(p.command == "DELETE")
	p.query.Start(p.params, p.literals)
	if len(made.expected) > 0 {
		p.query.Prefetch(made.expected)
		clear(made.expected)
		made.expected = made.expected[:0]
	}
	return nil
}

// sendRows sends up to limit rows of a portal that has started. It returns the count for the command's tag.
func (s *Session) sendRows(p *portal, limit int64) (count int64, err error) {
	s.lastPlan = p.compiled
	for count < limit && p.source != nil {
		rows, err := p.Next(int(min(limit-count, exec.BatchSize)))
		if err != nil {
			return 0, err
		}
		if len(rows) == 0 {
			break
		}
		if err := s.client.Rows(&p.result, rows); err != nil {
			return 0, p.fail(err)
		}
		count += int64(len(rows))
	}
	countsRowsSent := p.command == "SELECT" && p.result.Returns || p.command == "FETCH"
	if countsRowsSent || count == limit {
		return count, nil
	}
	return p.written, nil
}

// Next makes a portal the source of another, as a cursor is of its FETCH.
func (p *portal) Next(limit int) ([]expr.Row, error) {
	if p.failed {
		return nil, errPortalFailed
	}
	if p.source == nil {
		return nil, nil
	}
	rows, err := p.source.Next(limit)
	if err != nil {
		return nil, p.fail(err)
	}
	if len(rows) == 0 {
		p.finish()
	}
	return rows, nil
}

// fail ends a portal's run, and returns err.
func (p *portal) fail(err error) error {
	p.failed = true
	p.finish()
	return err
}
