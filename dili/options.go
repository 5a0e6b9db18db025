package dili

import (
	"errors"
	"fmt"
)

// ErrOption is returned by a constructor that is given an option out of range.
var ErrOption = errors.New("dili: invalid option")

// An Option tunes an index. Options change its speed and size, never its answers.
type Option func(*config)

type config struct {
	localOpt, adjust, sample bool
	eta, lambda, rho         float64
	omega                    int
	fixedLeaves              bool
}

var defaults = config{localOpt: true, adjust: true, sample: true, eta: 2.15, lambda: 2, rho: 0.2, omega: 4096}

// WithLocalOptimization(false) gives the paper's DILI-LO: leaves are dense and
// searched exponentially. It needs less memory, and is slower.
func WithLocalOptimization(on bool) Option { return func(c *config) { c.localOpt = on } }

// WithAdjustment(false) gives the paper's DILI-AD: a leaf keeps its model however
// many conflicts inserts cause, until it reaches the limit on its size or depth.
func WithAdjustment(on bool) Option { return func(c *config) { c.adjust = on } }

// WithSampling(false) builds the BU-tree from every key instead of one in 16.
func WithSampling(on bool) Option { return func(c *config) { c.sample = on } }

// WithEta sets how many pairs a leaf has room for, per key. More room means fewer
// conflicts. The range is 1 to 8 and the default 2.15.
func WithEta(eta float64) Option { return func(c *config) { c.eta = eta } }

// WithLambda sets the factor by which a leaf's mean search cost may grow before the
// leaf is adjusted. It must exceed 1, and the default is 2.
func WithLambda(lambda float64) Option { return func(c *config) { c.lambda = lambda } }

// WithRho sets the cost model's discount on model error for each level above the
// leaves. It lies strictly between 0 and 1, and the default is 0.2.
func WithRho(rho float64) Option { return func(c *config) { c.rho = rho } }

// WithOmega sets the largest mean fanout of a level of the BU-tree, and so the
// largest mean number of keys in a leaf. The range is 16 to 16384 and the default 4096.
func WithOmega(omega int) Option { return func(c *config) { c.omega = omega } }

// WithFixedLeaves(true) does without the BU-tree and starts a leaf about every omega
// keys. It is the baseline that shows what the BU-tree gains.
func WithFixedLeaves(on bool) Option { return func(c *config) { c.fixedLeaves = on } }

func newConfig(opts []Option) (*config, error) {
	if len(opts) == 0 {
		return &defaults, nil
	}
	c := defaults
	for _, opt := range opts {
		opt(&c)
	}
	// The conditions are negated so that NaN fails them.
	switch {
	case !(c.eta >= 1 && c.eta <= 8):
		return nil, fmt.Errorf("%w: eta is %v, must be from 1 to 8", ErrOption, c.eta)
	case !(c.lambda > 1):
		return nil, fmt.Errorf("%w: lambda is %v, must be greater than 1", ErrOption, c.lambda)
	case !(c.rho > 0 && c.rho < 1):
		return nil, fmt.Errorf("%w: rho is %v, must be greater than 0 and less than 1", ErrOption, c.rho)
	case c.omega < 16 || c.omega > 16384:
		return nil, fmt.Errorf("%w: omega is %d, must be from 16 to 16384", ErrOption, c.omega)
	}
	return &c, nil
}

// maxLeaf is the most keys that a bulk load puts in one leaf.
func (c *config) maxLeaf() int { return 2 * c.omega }

// cellPrice is how many more cells an internal node may have in order to keep one more
// pair of leaves apart. Larger leaves can afford more.
func (c *config) cellPrice() int {
	if !c.localOpt {
		return 8
	}
	return max(c.omega/16, 4)
}
