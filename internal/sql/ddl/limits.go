package ddl

import (
	"math"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// This file reads the options that say which numbers a sequence gives. given has
// each option of the statement by name, with nil for one that has no value, as NO MAXVALUE.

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

// setLimits applies the options to a sequence, which is fresh if it is being created.
func (r *Runner) setLimits(s *schema.Sequence, given map[string]*pg.Node, fresh bool) error {
	if as := given["as"]; as != nil {
		if err := r.setSequenceType(s, as.GetTypeName()); err != nil {
			return err
		}
	}
	if err := setNumber(&s.Increment, given["increment"]); err != nil {
		return err
	}
	if err := setNumber(&s.Cache, given["cache"]); err != nil {
		return err
	}

	usualMin, usualMax := typeLimits(s.Type)
	if s.Increment < 0 {
		usualMax = -1
	} else {
		usualMin = 1
	}
	if _, named := given["minvalue"]; fresh || named {
		s.Min = usualMin
	}
	if _, named := given["maxvalue"]; fresh || named {
		s.Max = usualMax
	}
	if err := setNumber(&s.Min, given["minvalue"]); err != nil {
		return err
	}
	if err := setNumber(&s.Max, given["maxvalue"]); err != nil {
		return err
	}

	if fresh {
		s.Start = s.Min
		if s.Increment < 0 {
			s.Start = s.Max
		}
	}
	return setNumber(&s.Start, given["start"])
}

// setSequenceType is the option AS. A limit that was the old type's becomes the new one's.
func (r *Runner) setSequenceType(s *schema.Sequence, name *pg.TypeName) error {
	t, _, err := r.Planner.Type(r.Statement, name)
	if err != nil {
		return err
	}
	if !t.IsInteger() {
		return sqlerr.New(sqlerr.InvalidParameterValue, "sequence type must be smallint, integer, or bigint")
	}
	oldMin, oldMax := typeLimits(s.Type)
	newMin, newMax := typeLimits(t)
	if s.Min == oldMin {
		s.Min = newMin
	}
	if s.Max == oldMax {
		s.Max = newMax
	}
	s.Type = t
	return nil
}

// checkSequence returns an error unless the options agree with each other, and with the next value.
func checkSequence(s *schema.Sequence, next int64) error {
	const invalid = sqlerr.InvalidParameterValue
	switch {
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
