package ddl

import (
	"cmp"
	"math"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

func (r *Runner) createSequence(n *pg.CreateSeqStmt) error {
	if err := r.reserveVar(n.Sequence); err != nil {
		return r.skipTaken(n.IfNotExists, err)
	}
	return r.newSequence(&schema.Sequence{Name: n.Sequence.Relname, Type: value.Int8}, n.Options)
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
	changed := *o.Sequence
	return r.configure(&changed, n.Options)
}

// attachSequence makes the sequence of a serial or identity column.
func (e *edit) attachSequence(i int, options []*pg.Node) (err error) {
	c := &e.t.Columns[i]
	s := &schema.Sequence{Type: c.Type, OwnerTable: e.t.OID, OwnerColumn: i}
	claim := func(name string) error { return e.reserve(public(name)) }
	if k := slices.IndexFunc(options, func(o *pg.Node) bool { return o.GetDefElem().Defname == "sequence_name" }); k >= 0 {
		words := sqltext.Strings(options[k].GetDefElem().Arg.GetList().Items)
		s.Name = words[len(words)-1]
		err = claim(s.Name)
	} else {
		s.Name, err = inventName(e.t.Name, c.Name, "seq", claim)
	}
	if err != nil {
		return err
	}
	c.NotNull, c.Default = true, "nextval('"+strings.ReplaceAll(value.QuoteIdent(s.Name), "'", "''")+"'::regclass)"
	return e.newSequence(s, options)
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
	if err := cmp.Or(r.setLimits(s, given, fresh), r.setOwner(s, given["owned_by"])); err != nil {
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
	if err := cmp.Or(setNumber(&next, restart), checkSequence(s, next)); err != nil {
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

func (r *Runner) setLimits(s *schema.Sequence, given map[string]*pg.Node, fresh bool) (err error) {
	oldLo, oldHi := typeLimits(s.Type)
	if as := given["as"]; as != nil {
		if s.Type, _, err = r.Planner.Type(r.Statement, as.GetTypeName()); err != nil {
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

func (r *Runner) setOwner(s *schema.Sequence, n *pg.Node) error {
	if n == nil {
		return nil
	}
	if err := r.checkDetachable(s); err != nil {
		return err
	}
	words := sqltext.Strings(n.GetList().Items)
	s.OwnerTable, s.OwnerColumn = 0, 0
	if slices.Equal(words, []string{"none"}) {
		return nil
	}
	name, err := schema.NameOf(words[:len(words)-1])
	if err != nil {
		return err
	}
	o, err := r.open(name, table.AccessShare)
	if err = cmp.Or(err, o.Expect("table")); err != nil {
		return err
	}
	s.OwnerTable = o.Table.OID
	s.OwnerColumn, err = r.edit(o.Table).column(words[len(words)-1])
	return err
}

const everyColumn = -1

func (r *Runner) ownedSequences(t *schema.Table, column int) (owned []*schema.Sequence) {
	for _, o := range r.Catalog.Objects() {
		if s := o.Sequence; s != nil && s.OwnerTable == t.OID && (column == everyColumn || column == s.OwnerColumn) {
			owned = append(owned, s)
		}
	}
	return owned
}

// lockSequence locks a sequence that was found without a lock, and returns it as it then is.
func (r *Runner) lockSequence(s *schema.Sequence) (*schema.Sequence, error) {
	o, err := r.open(public(s.Name), table.AccessExclusive)
	return o.Sequence, cmp.Or(err, o.Expect("sequence"))
}

func (r *Runner) changeSequence(s *schema.Sequence, change func(*schema.Sequence)) error {
	s, err := r.lockSequence(s)
	if err != nil {
		return err
	}
	changed := *s
	change(&changed)
	r.putSequence(&changed)
	return nil
}

// dependent is a column whose default names a relation.
type dependent struct {
	table  string
	column int
	value  expr.Expr
}

// dependents returns the columns whose defaults name a relation, with their tables locked.
func (r *Runner) dependents(oid uint32) (found []dependent, err error) {
	names := func(e expr.Expr) bool {
		c, ok := e.(*expr.Const)
		return ok && c.T == value.Regclass && c.Value.N == int64(oid)
	}
	for _, o := range r.Catalog.Objects() {
		if o.Kind() != "table" {
			continue
		}
		for i, c := range o.Table.Columns {
			if !strings.Contains(c.Default, "::regclass") {
				continue
			}
			if e, err := r.Planner.Stored(nil, c.Default); err == nil && expr.Contains(e, names) {
				if _, err := r.open(public(o.Name()), table.AccessExclusive); err != nil {
					return nil, err
				}
				found = append(found, dependent{o.Name(), i, e})
			}
		}
	}
	return found, nil
}

// storeDefault stores a dependent's default anew.
func (r *Runner) storeDefault(d dependent, text string) {
	e := r.edit(r.Catalog.Relation(d.table).Table)
	e.t.Columns[d.column].Default = text
	e.save()
}
