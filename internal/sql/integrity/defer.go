package integrity

import (
	"maps"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// deferrals is what a transaction has put off. A copy of it stays as it was, so
// that a rollback can bring it back.
type deferrals struct {
	pending []task
	// named has what SET CONSTRAINTS said of single constraints: true for DEFERRED.
	named map[uint32]bool
	// all is what it said of ALL before that, if allSet.
	all, allSet bool
}

func (d *deferrals) defers(t *task) bool {
	if !t.timing.Deferrable {
		return false
	}
	if deferred, ok := d.named[t.constraint]; ok {
		return deferred
	}
	if d.allSet {
		return d.all
	}
	return t.timing.InitiallyDeferred
}

// changeDeferrals returns them for a change that a rollback undoes.
func (c *Checker) changeDeferrals() *deferrals {
	old := c.deferrals
	c.conn.Tx.OnRollback(func() { c.deferrals = old })
	return &c.deferrals
}

func (c *Checker) postpone(t task) error {
	const taskBytes = 256
	if err := c.conn.Memory.BorrowSmall(taskBytes); err != nil {
		return err
	}
	d := c.changeDeferrals()
	d.pending = append(d.pending, t)
	return nil
}

// BeforeCommit runs all the checks that were deferred.
func (c *Checker) BeforeCommit() error {
	if d := &c.deferrals; d.pending == nil && d.named == nil && !d.allSet {
		return nil
	}
	d := c.changeDeferrals()
	pending := d.pending
	*d = deferrals{}
	for i := range pending {
		if err := c.run(&pending[i]); err != nil {
			return err
		}
	}
	return nil
}

// RefusePending returns an error if a table has deferred checks, which a command
// might lose. A nil Checker has none.
func (c *Checker) RefusePending(t *schema.Table, command string) error {
	if c != nil && slices.ContainsFunc(c.deferrals.pending, func(p task) bool { return p.written.OID == t.OID }) {
		return sqlerr.New(sqlerr.ObjectInUse, `cannot %s "%s" because it has pending trigger events`, command, t.Name).
			WithHint("Run SET CONSTRAINTS ALL IMMEDIATE first.")
	}
	return nil
}

// SetConstraints runs SET CONSTRAINTS, and then the checks that it makes due.
func (c *Checker) SetConstraints(n *pg.ConstraintsSetStmt) error {
	d := c.changeDeferrals()
	if len(n.Constraints) == 0 {
		d.named, d.all, d.allSet = nil, n.Deferred, true
	} else {
		named := map[uint32]bool{}
		maps.Copy(named, d.named)
		for _, item := range n.Constraints {
			if err := c.setNamed(named, item.GetRangeVar(), n.Deferred); err != nil {
				return err
			}
		}
		d.named = named
	}

	var later []task
	for _, t := range d.pending {
		if d.defers(&t) {
			later = append(later, t)
			continue
		}
		if err := c.run(&t); err != nil {
			return err
		}
	}
	d.pending = later
	return nil
}

// setNamed sets all the constraints that a name means.
func (c *Checker) setNamed(named map[uint32]bool, n *pg.RangeVar, deferred bool) error {
	found, err := c.catalog.ConstraintsNamed(schema.Name{Database: n.Catalogname, Schema: n.Schemaname, Name: n.Relname})
	if err != nil {
		return err
	}
	for oid, timing := range found {
		if deferred && !timing.Deferrable {
			return sqlerr.New(sqlerr.WrongObjectType, `constraint "%s" is not deferrable`, n.Relname)
		}
		named[oid] = deferred
	}
	return nil
}
