package engine

import (
	"fmt"
	"math"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// rowSource is exec.Query, or the rows of a utility.
type rowSource interface {
	Next(limit int) ([]expr.Row, error)
}

// portal is a statement with its parameters, and how far it has run. It lasts no longer than its transaction.
type portal struct {
	statement        *prepared // nil once it is closed
	result           Result
	params, literals []value.Value
	// number is its place among the portals that the transaction has opened.
	number  int
	command string

	// failed is set if an error has cost it rows, so that it cannot go on.
	started, failed bool
	source          rowSource // nil before the start and after the end
	query           *exec.Query
	owner           *compiled // whom query goes back to
	// written is the count of a statement that changed rows, or NoCount.
	written int64
}

// openPortal makes a portal of a statement that is described.
func (s *Session) openPortal(name string, statement *prepared) (*portal, error) {
	p := &s.unnamed
	if name == "" {
		p.close()
	} else if s.portals[name] != nil {
		return nil, sqlerr.New(sqlerr.DuplicateCursor, `cursor "%s" already exists`, name)
	} else if err := s.roomFor("portals and cursors", len(s.portals), maxPortals); err != nil {
		return nil, err
	} else {
		p = new(portal)
		s.portals[name] = p
	}
	s.opened++
	p.statement, p.number, p.started, p.failed, p.written = statement, s.opened, false, false, NoCount
	p.result = Result{statement.result.Columns, statement.result.Returns, p.result.Formats[:0]}
	return p, nil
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
	if p.owner != nil && p.owner.epoch != shedEpoch {
		p.owner.idle = p.query
	}
	p.query, p.owner = nil, nil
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

// closePortals closes those from a number on.
func (s *Session) closePortals(from int) {
	if s.unnamed.number >= from {
		s.unnamed.close()
	}
	if len(s.portals) == 0 {
		return
	}
	for name, p := range s.portals {
		if p.number >= from {
			s.ClosePortal(name)
		}
	}
}

func (p *prepared) sql() string {
	if p.text == nil {
		return ""
	}
	return p.text.SQL
}

// Bind makes a portal of a prepared statement. A nil parameter is NULL.
func (s *Session) Bind(name, statement string, paramFormats Formats, params [][]byte, resultFormats Formats) error {
	s.startRequest()
	prep, err := s.findPrepared(statement)
	if err != nil {
		return err
	}
	s.Backend.SetQuery(prep.sql())
	if len(params) != len(prep.params) {
		return sqlerr.New(sqlerr.ProtocolViolation, `bind message supplies %d parameters, but prepared statement "%s" requires %d`,
			len(params), statement, len(prep.params))
	}
	if err := paramFormats.check(len(params), "parameters"); err != nil {
		return err
	}
	if err := s.describe(prep); err != nil {
		return err
	}
	p, err := s.openPortal(name, prep)
	if err != nil {
		return err
	}
	for i, raw := range params {
		s.borrowed += len(raw)
		v, err := s.decode(prep.params[i], raw, paramFormats.Binary(i))
		p.params = append(p.params, v)
		if err != nil {
			e := sqlerr.From(err)
			e.Where = fmt.Sprintf("portal parameter $%d", i+1)
			return e
		}
	}
	p.result.Formats = append(p.result.Formats, resultFormats...)
	if !p.result.Returns {
		return nil
	}
	return resultFormats.check(len(p.result.Columns), "columns")
}

func (s *Session) decode(t value.Type, raw []byte, binary bool) (value.Value, error) {
	if raw == nil {
		return value.Null, nil
	}
	if binary {
		return value.ParseBinary(t, raw, &s.Context)
	}
	text, err := s.Charset.Decode(raw)
	if err != nil {
		return value.Null, err
	}
	return value.Parse(t, text, &s.Context)
}

// DescribePortal returns a portal's result.
func (s *Session) DescribePortal(name string) (*Result, error) {
	p, err := s.findPortal(name)
	if err != nil {
		return nil, err
	}
	return &p.result, nil
}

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
	if limit <= 0 || !p.result.Returns {
		limit = math.MaxInt64
	}
	count, err := s.run(p, limit)
	if err == nil && count == limit && p.source != nil {
		s.client.Suspended()
	} else if err == nil {
		s.client.Complete(p.command, count)
	}
	return err
}

// run starts p if need be, and sends up to limit rows. It returns the count for the command's tag.
func (s *Session) run(p *portal, limit int64) (count int64, err error) {
	if err := s.checkNotFailed(p.statement.compiled.tree); err != nil {
		return 0, err
	}
	if !p.started {
		if err := s.start(p); err != nil {
			return 0, err
		}
	} else if p.failed {
		return 0, errPortalFailed
	} else if !p.result.Returns {
		return 0, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "the portal has run already")
	}
	s.lastPlan = p.owner
	for count < limit && p.source != nil {
		rows, err := p.Next(int(min(limit-count, exec.BatchSize)))
		if err == nil && len(rows) > 0 {
			err = s.client.Rows(&p.result, rows)
		}
		count += int64(len(rows))
		if err != nil {
			return 0, p.fail(err)
		}
	}
	if count == limit || p.command == "SELECT" && p.result.Returns || p.command == "FETCH" {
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

var errPortalFailed = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "the portal cannot be run, because it has failed")

func (p *portal) fail(err error) error {
	p.failed = true
	p.finish()
	return err
}

func (s *Session) start(p *portal) error {
	p.started = true
	if err := s.launch(p); err != nil {
		return p.fail(err)
	}
	return nil
}

func (s *Session) launch(p *portal) (err error) {
	s.Backend.SetDeleting(false)
	statement := p.statement
	if execute := statement.compiled.tree.GetExecuteStmt(); execute != nil {
		if statement, p.params, err = s.executeArguments(statement.text, execute); err != nil {
			return err
		}
	} else if statement.compiled.plan == nil {
		return s.utility(p, statement.compiled.tree)
	} else if p.number != s.opened { // one in between may have been DDL
		if err := s.describe(statement); err != nil {
			return err
		}
	}
	made := statement.compiled
	if err := s.authorize(made.plan); err != nil {
		return err
	}
	if p.literals, err = s.readLiterals(p.literals, made.plan, statement.text); err != nil {
		return err
	}
	if made.idle == nil {
		made.idle = exec.New(made.plan, s.conn())
	}
	p.query, p.owner, made.idle = made.idle, made, nil
	p.source, p.command = p.query, made.plan.Command
	s.Backend.SetDeleting(p.command == "DELETE")
	p.query.Start(p.params, p.literals)
	return nil
}
