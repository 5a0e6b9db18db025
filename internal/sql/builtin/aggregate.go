package builtin

import (
	"math/bits"

	"github.com/dilidb/dilidb/internal/value"
)

func defineAggregate(signature string, start func() Aggregate) {
	register(signature, Func{NewAggregate: func(env) Aggregate { return start() }})
}

func init() {
	defineAggregate("count() int8", func() Aggregate { return new(counter) })
	defineAggregate("count(any) int8", func() Aggregate { return new(counter) })
	for t, sum := range map[value.Type]value.Type{value.Int2: value.Int8, value.Int4: value.Int8, value.Int8: value.Numeric} {
		defineAggregate(with("sum($1) $2", t, sum), func() Aggregate { return &integerSum{result: sum} })
		defineAggregate(with("avg($1) numeric", t), func() Aggregate { return &integerSum{result: value.Numeric, mean: true} })
		defineAggregate(with("bit_and($1) $1", t), folding(bitAnd))
		defineAggregate(with("bit_or($1) $1", t), folding(bitOr))
		defineAggregate(with("bit_xor($1) $1", t), folding(bitXor))
	}
	for _, t := range floats {
		defineAggregate(with("sum($1) $1", t), folding(floatOperator(t, addFloats)))
	}
	defineAggregate("sum(numeric) numeric", func() Aggregate { return &numericMoments{statistic: statistic{sum: true}} })
	defineAggregate("sum(interval) interval", folding(addIntervals))
	defineAggregate("avg(interval) interval", func() Aggregate { return &intervalMean{fold{step: addIntervals}} })
	defineAggregate("bool_and every(bool) bool", folding(bitAnd))
	defineAggregate("bool_or(bool) bool", folding(bitOr))
	for _, t := range []string{
		"int2", "int4", "int8", "float4", "float8", "numeric", "text", "bpchar",
		"date", "time", "timestamp", "timestamptz", "interval", "inet", "oid", "tid", "anyarray", "anyenum",
	} {
		register("min("+t+") "+t, Func{bind: bindExtreme(-1)})
		register("max("+t+") "+t, Func{bind: bindExtreme(1)})
	}
	for _, t := range []value.Type{value.Text, value.Bytea} {
		register(with("string_agg($1, $1) $1 lax", t), Func{NewAggregate: func(c env) Aggregate {
			return &stringAgg{text: value.NewBuffer(c, 0)}
		}})
	}
	register("array_agg(anyelement) anyarray lax", Func{bind: func(f *Func) {
		f.NewAggregate = func(c env) Aggregate { return &arrayAgg{c: c, elem: f.Args[0]} }
	}})
	defineStatistics()
}

type counter struct{ n int64 }

func (s *counter) Add([]datum) error      { s.n++; return nil }
func (s *counter) Result() (datum, error) { return value.OfInt(s.n), nil }
func (s *counter) Reset()                 { s.n = 0 }

// integerSum adds in 128 bits, which no count of rows can overflow.
type integerSum struct {
	low     uint64
	high, n int64
	result  value.Type
	mean    bool
}

func (s *integerSum) Add(a []datum) error {
	low, carry := bits.Add64(s.low, uint64(a[0].N), 0)
	s.low = low
	s.high += a[0].N>>63 + int64(carry) // the first term extends the sign
	s.n++
	return nil
}

func (s *integerSum) Result() (datum, error) {
	fits := s.high == int64(s.low)>>63
	switch {
	case s.n == 0:
		return value.Null, nil
	case s.result == value.Int8:
		return checkedInt(value.Int8, int64(s.low), fits)
	}
	sum := value.NewDecimal(int64(s.low), 0)
	if !fits {
		high := value.NewDecimal(s.high-int64(s.low)>>63, 0)
		high.Coef.Lsh(&high.Coef, 64)
		sum = sum.Add(high)
	}
	if s.mean {
		sum = quotient(sum, value.NewDecimal(s.n, 0))
	}
	return value.OfDecimal(sum)
}

func (s *integerSum) Reset() { s.low, s.high, s.n = 0, 0, 0 }

// fold combines the rows with a binary function, starting from the first.
type fold struct {
	step scalar
	pair [2]datum // the result so far, and the next row
	n    int64
}

func folding(step scalar) func() Aggregate { return func() Aggregate { return &fold{step: step} } }

func (s *fold) Add(a []datum) (err error) {
	s.n++
	if s.n == 1 {
		s.pair[0] = a[0]
		return nil
	}
	s.pair[1] = a[0]
	s.pair[0], err = s.step(nil, s.pair[:])
	return err
}

func (s *fold) Result() (datum, error) {
	if s.n == 0 {
		return value.Null, nil
	}
	return s.pair[0], nil
}

func (s *fold) Reset() { s.n = 0 }

type intervalMean struct{ fold }

func (s *intervalMean) Result() (datum, error) {
	if s.n == 0 {
		return value.Null, nil
	}
	return divideInterval(s.pair[0].Span(), float64(s.n))
}

// extreme is min if sign is -1, and max if it is 1.
type extreme struct {
	compare func(a, b datum) int
	sign    int
	best    datum
}

func bindExtreme(sign int) func(*Func) {
	return func(f *Func) {
		f.Result = f.Args[0]
		compare := value.Comparator(f.Result)
		f.NewAggregate = func(env) Aggregate { return &extreme{compare, sign, value.Null} }
	}
}

func (s *extreme) Add(a []datum) error {
	if s.best.Null || s.compare(a[0], s.best)*s.sign >= 0 {
		s.best = a[0]
	}
	return nil
}

func (s *extreme) Result() (datum, error) { return s.best, nil }
func (s *extreme) Reset()                 { s.best = value.Null }

type stringAgg struct {
	text    value.Buffer
	started bool
}

func (s *stringAgg) Add(a []datum) error {
	if a[0].Null {
		return nil
	}
	if s.started {
		s.text.Add(a[1].S)
	}
	s.text.Add(a[0].S)
	s.started = true
	return s.text.Err()
}

func (s *stringAgg) Result() (datum, error) {
	if !s.started {
		return value.Null, nil
	}
	return s.text.Value()
}

func (s *stringAgg) Reset() {
	s.text.Reset()
	s.started = false
}

type arrayAgg struct {
	c       env
	elem    value.Type
	array   value.ArrayBuilder
	started bool
}

func (s *arrayAgg) Add(a []datum) error {
	if !s.started {
		s.array = value.NewArrayBuilder(s.c, s.elem)
		s.started = true
	}
	return s.array.Add(a[0])
}

func (s *arrayAgg) Result() (datum, error) {
	if !s.started {
		return value.Null, nil
	}
	return s.array.Value()
}

func (s *arrayAgg) Reset() { s.started = false }
