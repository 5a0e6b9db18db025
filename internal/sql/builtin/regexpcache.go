package builtin

import (
	"maps"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync/atomic"
	"weak"
)

const (
	// maxRegexpSize bounds both the bytes of a pattern and the size of its program.
	maxRegexpSize = 100_000
	// The memory that it takes to parse a byte of a pattern, and to compile and
	// to run a unit of a program's size.
	parseBytes, compileBytes, runBytes = 1000, 1000, 300
	// smallRegexp is the size up to which running a program takes too little to ask for.
	smallRegexp = 1000

	maxCachedRegexps = 64
	// maxCachedPatterns is the most bytes of the patterns that are in the cache.
	maxCachedPatterns = 1 << 18
)

// compiled is a regular expression, ready to match.
type compiled struct {
	start *regexp.Regexp
	// resume matches any one character and then the expression, as group 1, so
	// that a search can start inside a string and anchors still see it whole.
	resume *regexp.Regexp
	// size is about the work of matching one character, at worst.
	size int64
}

type regexpKey struct{ pattern, flags string }

// regexpCache holds programs weakly: they go at the next collection, and so never
// keep memory that the limit needs back. It is replaced, never changed, so that
// readers need no lock.
type regexpCache struct {
	programs map[regexpKey]weak.Pointer[compiled]
	bytes    int // of the keys
}

var cachedRegexps atomic.Pointer[regexpCache]

func init() { cachedRegexps.Store(new(regexpCache)) }

// with returns a cache that also has re. One that is full starts again.
func (old *regexpCache) with(key regexpKey, re *compiled) *regexpCache {
	next := &regexpCache{programs: map[regexpKey]weak.Pointer[compiled]{}}
	if len(old.programs) < maxCachedRegexps && old.bytes < maxCachedPatterns {
		maps.Copy(next.programs, old.programs)
		next.bytes = old.bytes
	}
	next.programs[regexpKey{strings.Clone(key.pattern), strings.Clone(key.flags)}] = weak.Make(re)
	next.bytes += len(key.pattern) + len(key.flags)
	return next
}

// compileRegexp ignores the g flag.
func compileRegexp(c env, pattern, flags string) (matcher, error) {
	if len(pattern)+len(flags) > maxRegexpSize {
		return matcher{}, badRegexp(tooComplex)
	}
	key := regexpKey{pattern, flags}
	re := cachedRegexps.Load().programs[key].Value()
	if re == nil {
		var err error
		re, err = buildRegexp(c, pattern, flags)
		if err != nil {
			return matcher{}, err
		}
		cachedRegexps.Store(cachedRegexps.Load().with(key, re))
	}
	if re.size <= smallRegexp {
		return matcher{re, c}, nil
	}
	return matcher{re, c}, c.Borrow(runBytes * int(re.size))
}

func buildRegexp(c env, pattern, flags string) (*compiled, error) {
	var mode regexpMode
	for _, flag := range strings.ReplaceAll(flags, "g", "") {
		if err := mode.set(flag); err != nil {
			return nil, err
		}
	}
	if err := c.Borrow(parseBytes * len(pattern)); err != nil {
		return nil, err
	}
	source, err := translateRegexp(c, pattern, mode)
	if err != nil {
		return nil, err
	}
	tree, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		return nil, syntaxProblem(err)
	}
	// Each instruction of a running match may hold a copy of all the groups.
	re := &compiled{size: programSize(tree) * int64(1+tree.MaxCap()/16)}
	if re.size > maxRegexpSize {
		return nil, badRegexp(tooComplex)
	}
	if err := c.Borrow(compileBytes * int(re.size)); err != nil {
		return nil, err
	}
	longest := !hasLazyQuantifier(tree)
	re.start, err = compileProgram(c, source, longest)
	if err != nil {
		return nil, err
	}
	re.resume, err = compileProgram(c, "(?s:.)("+source+")", longest)
	return re, err
}

func compileProgram(c env, source string, longest bool) (*regexp.Regexp, error) {
	if err := c.Err(); err != nil {
		return nil, err
	}
	program, err := regexp.Compile(source)
	if err != nil {
		return nil, syntaxProblem(err)
	}
	if longest {
		program.Longest()
	}
	return program, nil
}

// programSize estimates the instructions that re compiles to. A large class of
// characters counts as several, since each use of it may get a copy.
func programSize(re *syntax.Regexp) int64 {
	const classRunesPerUnit = 16
	if re.Op == syntax.OpLiteral {
		return int64(len(re.Rune))
	}
	size := int64(len(re.Rune) / classRunesPerUnit)
	for _, sub := range re.Sub {
		size += programSize(sub)
	}
	return size*int64(max(re.Min, re.Max, 1)) + 1
}
