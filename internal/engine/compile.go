package engine

import (
	"slices"
	"weak"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/planner"
)

// compiled is what a statement's shape comes to: a plan, or else a utility's tree.
type compiled struct {
	plan *plan.Plan
	tree *pg.Node
	// pinned are the literals that are built in. It serves only statements that have the same.
	pinned []pinned
	// epoch is the plan cache's when it was made.
	epoch int
	// lockedIn is the session's era in which the plan's tables were last locked and found unchanged.
	lockedIn int

	// operators are kept for the next execution, but weakly: with their buffers
	// they may be large, and they are quickly made again.
	operators weak.Pointer[exec.Query]
	lent      *exec.Query
	// expected has the parameters of executions that are soon to come, one after another.
	expected []value.Value
}

type pinned struct {
	index int
	text  string
}

// lend returns operators for the plan, which must be taken back.
func (c *compiled) lend(s *Session) *exec.Query {
	if c.lent != nil { // to another portal
		return exec.New(c.plan, s.conn())
	}
	c.lent = c.operators.Value()
	if c.lent == nil {
		c.lent = exec.New(c.plan, s.conn())
		c.operators = weak.Make(c.lent)
	}
	return c.lent
}

func (c *compiled) takeBack(q *exec.Query) {
	if q == c.lent {
		c.lent = nil
	}
}

// shed lets go of the plan. It is no longer current, so it is made anew if it is wanted.
func (c *compiled) shed() { *c = compiled{plan: new(plan.Plan), epoch: -1} }

// compile makes p.compiled current, and locks the tables that it uses.
func (s *Session) compile(p *prepared) error {
	if p.compiled == nil {
		p.compiled = s.cache.get(p)
	}
	if p.compiled != nil {
		if err := s.checkNotFailed(p.compiled.tree); err != nil {
			return err
		}
		if ok, err := s.current(p.compiled); ok || err != nil {
			return err
		}
	}
	tree, err := p.tree()
	if err != nil {
		return err
	}
	p.text.Forget()
	if err := s.checkNotFailed(tree); err != nil {
		return err
	}
	made := &compiled{tree: tree, epoch: s.cache.epoch}
	if plannable(tree) {
		made.tree = nil
		made.plan, err = s.planner.Plan(p.request(tree, true))
		if err != nil {
			return err
		}
	}
	made.pinned = pinnedLiterals(p.text, made.plan)
	if !p.described { // or its parameters have the types of an earlier plan
		s.cache.put(p, made, s.memory)
	}
	p.compiled = made
	return nil
}

// pinnedLiterals returns those of a text that its plan, which may be nil, does not read anew each time.
func pinnedLiterals(text *sqltext.Statement, p *plan.Plan) (pins []pinned) {
	readAnew := make([]bool, len(text.Literals))
	if p != nil {
		for _, l := range p.Literals {
			if l.Index >= 0 {
				readAnew[l.Index] = true
			}
		}
	}
	for i, l := range text.Literals {
		if !readAnew[i] {
			pins = append(pins, pinned{i, l.Text})
		}
	}
	return pins
}

// request asks the planner for the statement's tree, or a part of it.
func (p *prepared) request(tree *pg.Node, reusable bool) planner.Request {
	r := planner.Request{Statement: p.text, Tree: tree, Params: p.declared, MoreParams: p.moreParams, Reusable: reusable}
	if p.described {
		r.Params = p.params
	}
	return r
}

// plannable reports whether a statement is the planner's. All others are utilities.
func plannable(tree *pg.Node) bool {
	switch tree.GetNode().(type) {
	case *pg.Node_SelectStmt:
		return selectInto(tree) == nil
	case *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt:
		return true
	}
	return false
}

// current locks a plan's tables, and reports whether they are still as it knows them.
func (s *Session) current(c *compiled) (bool, error) {
	if c.plan == nil || c.epoch != s.cache.epoch {
		return c.plan == nil, nil
	}
	for _, use := range c.plan.Types {
		if now, _ := s.catalog.TypeNamed(use.Words); now != use.Type { // planning again reports an error
			return false, nil
		}
	}
	if c.lockedIn == s.era {
		return !slices.ContainsFunc(c.plan.Uses, drifted), nil
	}
	for _, use := range c.plan.Uses {
		now, err := s.catalog.Lock(use.Name, use.Mode)
		if err != nil {
			return false, err
		}
		if now.Table != use.Table || drifted(use) {
			return false, nil
		}
	}
	c.lockedIn = s.era
	return true, nil
}

// drifted reports whether a table's size has changed enough to order joins anew.
func drifted(use plan.Use) bool {
	if use.Rows < 0 {
		return false
	}
	then, now := use.Rows, use.Table.Heap.Rows()
	return max(then, now) > 4*min(then, now)+100
}

// readLiterals appends the values of the literals that a plan leaves out.
func (s *Session) readLiterals(dst []value.Value, p *plan.Plan, text *sqltext.Statement) ([]value.Value, error) {
	for _, l := range p.Literals {
		at := -1
		if l.Index >= 0 {
			l.Text, at = text.Literals[l.Index].Text, text.Literals[l.Index].At
			if l.Negated {
				l.Text = "-" + l.Text
			}
		}
		v, err := value.ParseMod(l.Type, l.Mod, l.Text, &s.Context)
		if err != nil {
			return dst, text.Locate(err, at)
		}
		dst = append(dst, v)
	}
	return dst, nil
}
