package builtin

import "math"

// wide is the number hi + lo, with twice the digits of a float8. Go's Exp, Log10
// and Pow are often wrong in the last digit, so that log(1000) would not be 3.
// Computed wide and then rounded, they agree with PostgreSQL's C library.
type wide struct{ hi, lo float64 }

var (
	ln2    = wide{math.Ln2, math.Ln2 - 0x1.62e42fefa39efp-1}
	log10E = wide{math.Log10E, math.Log10E - 0x1.bcb7b1526e50ep-2}
)

// exactSum returns x + y without rounding.
func exactSum(x, y float64) wide {
	sum := x + y
	part := sum - x
	return wide{sum, (x - (sum - part)) + (y - part)}
}

func (x wide) add(y wide) wide {
	sum := exactSum(x.hi, y.hi)
	return exactSum(sum.hi, sum.lo+x.lo+y.lo)
}

func (x wide) mul(y wide) wide {
	product := float64(x.hi * y.hi) // the conversion forbids fusing
	return exactSum(product, math.FMA(x.hi, y.hi, -product)+x.hi*y.lo+x.lo*y.hi)
}

func (x wide) quo(y float64) wide {
	q := x.hi / y
	return exactSum(q, (math.FMA(-q, y, x.hi)+x.lo)/y)
}

// expWide returns m and k such that e^x = (1+m) * 2^k.
func expWide(x wide) (m wide, k int) {
	const halvings, terms = 5, 10
	whole := math.Round(x.hi / math.Ln2)
	r := x.add(ln2.mul(wide{hi: -whole})).quo(1 << halvings)
	for n := terms; n > 0; n-- {
		m = m.add(wide{hi: 1}).mul(r).quo(float64(n))
	}
	for range halvings {
		m = m.mul(m.add(wide{hi: 2}))
	}
	return m, int(whole)
}

func (x wide) exp() float64 {
	if !(math.Abs(x.hi) < 1000) {
		return math.Exp(x.hi)
	}
	m, k := expWide(x)
	return math.Ldexp(m.add(wide{hi: 1}).hi, k)
}

// lnWide improves math.Log by a step of Newton's method. x is finite and positive.
func lnWide(x float64) wide {
	fraction, k := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction, k = 2*fraction, k-1
	}
	guess := math.Log(fraction)
	m, shift := expWide(wide{hi: -guess})
	f := wide{hi: math.Ldexp(fraction, shift)}
	step := f.mul(m).add(exactSum(f.hi, -1))
	return step.add(wide{hi: guess}).add(ln2.mul(wide{hi: float64(k)}))
}

func exp64(x float64) float64 { return wide{hi: x}.exp() }

func pow64(x, y float64) float64 {
	rough := math.Pow(x, y)
	switch {
	case y == 2:
		return x * x
	case rough == 0 || !isFinite(rough) || math.Abs(rough) == 1:
		return rough
	}
	return math.Copysign(lnWide(math.Abs(x)).mul(wide{hi: y}).exp(), rough)
}
