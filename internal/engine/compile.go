package engine

import (
	"encoding/binary"
	"slices"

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
	epoch  int
	// idle is the plan's operators, when no portal has them.
	idle *exec.Query
}

type pinned struct {
	index int
	text  string
}

// The bounds of a session's plan cache. When it is full, it starts over.
const (
	maxCachedPlans = 256
	maxCachedBytes = 128 << 10 // of statements' text
	maxCachedShape = 32 << 10
)

type planCache struct {
	plans map[string]*compiled
	bytes int
	// epoch counts the changes of settings that plans depend on.
	epoch int
	key   []byte
}

func (c *planCache) keyOf(p *prepared) []byte {
	if len(p.text.Shape) > maxCachedShape || p.fromSQL {
		return nil
	}
	c.key = append(c.key[:0], p.text.Shape...)
	if p.moreParams {
		c.key = append(c.key, 0, 0)
	}
	for _, t := range p.declared {
		c.key = binary.BigEndian.AppendUint32(append(c.key, 0, 1), uint32(t))
	}
	return c.key
}

func (c *planCache) get(p *prepared) *compiled {
	found := c.plans[string(c.keyOf(p))]
	if found == nil || slices.ContainsFunc(found.pinned, func(pin pinned) bool { return p.text.Literals[pin.index].Text != pin.text }) {
		return nil
	}
	return found
}

func (c *planCache) put(p *prepared, made *compiled) {
	if len(p.text.SQL) > maxCachedBytes/2 || c.keyOf(p) == nil {
		return
	}
	if c.bytes += len(p.text.SQL); c.plans == nil || len(c.plans) == maxCachedPlans || c.bytes > maxCachedBytes {
		c.plans, c.bytes = map[string]*compiled{}, len(p.text.SQL)
	}
	c.plans[string(c.key)] = made
}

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
	made, lifted := &compiled{tree: tree, epoch: s.cache.epoch}, make([]bool, len(p.text.Literals))
	if plannable(tree) {
		if made.plan, err = s.planner.Plan(p.request(tree, true)); err != nil {
			return err
		}
		for _, l := range made.plan.Literals {
			if l.Index >= 0 {
				lifted[l.Index] = true
			}
		}
		made.tree = nil
	}
	for i, l := range p.text.Literals {
		if !lifted[i] {
			made.pinned = append(made.pinned, pinned{i, l.Text})
		}
	}
	if !p.described { // or its parameters have the types of an earlier plan
		s.cache.put(p, made)
	}
	p.compiled = made
	return nil
}

func (p *prepared) request(tree *pg.Node, reusable bool) planner.Request {
	r := planner.Request{Statement: p.text, Tree: tree, Params: p.declared, MoreParams: p.moreParams, Reusable: reusable}
	if p.described {
		r.Params = p.params
	}
	return r
}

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
	for _, use := range c.plan.Uses {
		if err := s.tx.Lock(use.Table.Name, use.Mode, true); err != nil {
			return false, err
		}
		if s.catalog.Relation(use.Table.Name).Table != use.Table || use.Rows >= 0 && drifted(use.Rows, use.Table.Heap.Rows()) {
			return false, nil
		}
	}
	return true, nil
}

// drifted reports whether a table's size has changed enough to order joins anew.
func drifted(then, now int) bool { return max(then, now) > 4*min(then, now)+100 }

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
