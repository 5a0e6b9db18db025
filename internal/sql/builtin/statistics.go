package builtin

import (
	"math"

	"github.com/dilidb/dilidb/internal/value"
)

// statistic says what to make of the moments of a group. The zero one is avg.
type statistic struct {
	sum      bool
	variance bool
	root     bool  // of the variance
	lost     int64 // degrees of freedom: 1 for a sample, 0 for a population
}

func defineStatistics() {
	for names, s := range map[string]statistic{
		"avg":                {},
		"var_pop":            {variance: true},
		"var_samp variance":  {variance: true, lost: 1},
		"stddev_pop":         {variance: true, root: true},
		"stddev_samp stddev": {variance: true, root: true, lost: 1},
	} {
		defineAggregate(names+"(numeric) numeric", func() Aggregate { return &numericMoments{statistic: s} })
		for _, t := range floats {
			defineAggregate(with(names+"($1) float8", t), func() Aggregate { return &floatMoments{statistic: s} })
		}
		for _, t := range integers {
			if s.variance {
				defineAggregate(with(names+"($1) numeric", t), func() Aggregate { return &numericMoments{statistic: s, ofIntegers: true} })
			}
		}
	}
}

// numericMoments keeps exact sums.
type numericMoments struct {
	statistic
	ofIntegers     bool
	n              int64
	total, squares decimal
}

func (s *numericMoments) Add(a []datum) error {
	x := value.NewDecimal(a[0].N, 0)
	if !s.ofIntegers {
		x = a[0].Decimal()
	}
	s.n = s.n + 1
	s.total = s.total.Add(x)
	if s.variance {
		s.squares = s.squares.Add(x.Mul(x))
	}
	return nil
}

func (s *numericMoments) Result() (datum, error) {
	n := value.NewDecimal(s.n, 0)
	switch finite := s.total.Form == value.Finite; {
	case s.n <= s.lost:
		return value.Null, nil
	case s.variance && !finite:
		return value.OfDecimal(nan)
	case s.sum || !finite:
		return value.OfDecimal(s.total)
	case !s.variance:
		return value.OfDecimal(quotient(s.total, n))
	}
	spread := n.Mul(s.squares).Add(s.total.Mul(s.total).Neg())
	if spread.Sign() == 0 {
		return value.OfDecimal(zero)
	}
	result := quotient(spread, n.Mul(value.NewDecimal(s.n-s.lost, 0)))
	if s.root {
		result = squareRoot(result, result.Scale)
	}
	return value.OfDecimal(result)
}

func (s *numericMoments) Reset() { s.n, s.total, s.squares = 0, zero, zero }

// floatMoments keeps the squared deviations by the method of Youngs and Cramer.
type floatMoments struct {
	statistic
	n, total, deviations float64
}

func (s *floatMoments) Add(a []datum) error {
	x := a[0].Float()
	wasFinite := isFinite(s.total)
	s.n++
	s.total += x
	if s.n > 1 {
		d := float64(x*s.n) - s.total
		s.deviations += d * d / (s.n * (s.n - 1))
	}
	switch {
	case !isFinite(x) || !wasFinite:
		s.deviations = math.NaN()
	case !isFinite(s.total) || math.IsInf(s.deviations, 0):
		return floatOverflow()
	}
	return nil
}

func (s *floatMoments) Result() (datum, error) {
	switch freedom := s.n - float64(s.lost); {
	case freedom <= 0:
		return value.Null, nil
	case s.root:
		return ofFloat(math.Sqrt(s.deviations / freedom))
	case s.variance:
		return ofFloat(s.deviations / freedom)
	}
	return ofFloat(s.total / s.n)
}

func (s *floatMoments) Reset() { s.n, s.total, s.deviations = 0, 0, 0 }
