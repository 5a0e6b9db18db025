package ddl

import (
	"cmp"
	"math"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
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
	s.OID, s.Increment, s.Cache = r.Catalog.NewOID(), 1, 1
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

// setNumber sets a field from an option's value, if there is one.
func setNumber(field *int64, n *pg.Node) error {
	if n == nil {
		return nil
	}
	v, err := value.Parse(value.Int8, sqltext.Text(n), nil)
	*field = v.N
	return err
}

func typeLimits(t value.Type) (lo, hi int64) {
	hi = math.MaxInt64 >> (64 - 8*t.Width())
	return -hi - 1, hi
}

// setLimits applies the options that say which numbers a sequence gives.
func (r *Runner) setLimits(s *schema.Sequence, given map[string]*pg.Node, fresh bool) (err error) {
	oldLo, oldHi := typeLimits(s.Type)
	if as := given["as"]; as != nil {
		s.Type, _, err = r.Planner.Type(r.Statement, as.GetTypeName())
		if err != nil {
			return err
		}
		if !s.Type.IsInteger() {
			return sqlerr.New(sqlerr.InvalidParameterValue, "sequence type must be smallint, integer, or bigint")
		}
	}
	if err := cmp.Or(setNumber(&s.Increment, given["increment"]), setNumber(&s.Cache, given["cache"])); err != nil {
		return err
	}
	// A limit that is not given stays, unless it was its type's and the type changes.
	typeLo, typeHi := typeLimits(s.Type)
	lo, hi := int64(1), typeHi
	if s.Increment < 0 {
		lo, hi = typeLo, -1
	}
	if _, set := given["minvalue"]; fresh || set {
		s.Min = lo
	} else if s.Min == oldLo {
		s.Min = typeLo
	}
	if _, set := given["maxvalue"]; fresh || set {
		s.Max = hi
	} else if s.Max == oldHi {
		s.Max = typeHi
	}
	err = cmp.Or(setNumber(&s.Min, given["minvalue"]), setNumber(&s.Max, given["maxvalue"]))
	if fresh && s.Increment < 0 {
		s.Start = s.Max
	} else if fresh {
		s.Start = s.Min
	}
	return cmp.Or(err, setNumber(&s.Start, given["start"]))
}

func checkSequence(s *schema.Sequence, next int64) error {
	switch invalid := sqlerr.InvalidParameterValue; {
	case s.Increment == 0:
		return sqlerr.New(invalid, "INCREMENT must not be zero")
	case s.Cache < 1:
		return sqlerr.New(invalid, "CACHE (%d) must be greater than zero", s.Cache)
	case !s.Type.Fits(s.Min) || !s.Type.Fits(s.Max):
		return sqlerr.New(invalid, "MINVALUE (%d) or MAXVALUE (%d) is out of range for sequence data type %s", s.Min, s.Max, s.Type)
	case s.Min >= s.Max:
		return sqlerr.New(invalid, "MINVALUE (%d) must be less than MAXVALUE (%d)", s.Min, s.Max)
	case min(s.Start, next) < s.Min || max(s.Start, next) > s.Max:
		return sqlerr.New(invalid, "START and RESTART values must lie between MINVALUE (%d) and MAXVALUE (%d)", s.Min, s.Max)
	}
	return nil
}
