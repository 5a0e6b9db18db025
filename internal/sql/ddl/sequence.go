package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

func (r *Runner) createSequence(n *pg.CreateSeqStmt) error {
	meta, err := r.place(n.Sequence)
	if err != nil {
		return err
	}
	s := &schema.Sequence{Name: n.Sequence.Relname, Meta: meta, Type: value.Int8}
	if err := r.claim(schema.Object{Sequence: s}); err != nil {
		return r.skipTaken(n.IfNotExists, err)
	}
	return r.newSequence(s, n.Options)
}

func (r *Runner) newSequence(s *schema.Sequence, options []*pg.Node) error {
	s.OID = r.Catalog.NewOID()
	s.Increment = 1
	s.Cache = 1
	return r.configure(s, options)
}

func (r *Runner) alterSequence(n *pg.AlterSeqStmt) error {
	o, err := r.openKind("sequence", n.Sequence, table.AccessExclusive)
	if err != nil {
		return r.skipMissing(n.MissingOk, err)
	}
	return r.configure(o.Clone().Sequence, n.Options)
}

// restartSequence takes a locked sequence back to its start.
func (r *Runner) restartSequence(o schema.Object) error {
	s := o.Clone().Sequence
	s.Restart(s.Start)
	r.putSequence(s)
	return nil
}

// configure applies options to a new sequence, which has no counter yet, or to a copy of an old one.
func (r *Runner) configure(s *schema.Sequence, options []*pg.Node) error {
	given := map[string]*pg.Node{}
	for _, item := range options {
		o := item.GetDefElem()
		if _, twice := given[o.Defname]; twice {
			return sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options")
		}
		given[o.Defname] = o.Arg
	}
	fresh := s.Counter == nil
	if err := r.setLimits(s, given, fresh); err != nil {
		return err
	}
	if err := r.setOwnedBy(s, given["owned_by"]); err != nil {
		return err
	}
	if cycle := given["cycle"]; cycle != nil {
		s.Cycle = cycle.GetBoolean().Boolval
	}
	if fresh {
		s.LoadCounter(r.Store)
	}
	next, _ := s.Counter.Get()
	restart, restarts := given["restart"]
	if restarts {
		next = s.Start
	}
	if err := setNumber(&next, restart); err != nil {
		return err
	}
	if err := checkSequence(s, next); err != nil {
		return err
	}
	delete(given, "owned_by") // the one option that has no bearing on the numbers
	if restarts {
		s.Restart(next)
	} else if !fresh && len(given) > 0 {
		s.Fork()
	}
	r.putSequence(s)
	return nil
}

func (r *Runner) putSequence(s *schema.Sequence) {
	r.Catalog.Put(schema.Object{Sequence: s})
	s.Counter.Save(r.Tx)
}
