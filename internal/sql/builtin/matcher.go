package builtin

import (
	"io"
	"iter"
	"maps"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync/atomic"
	"unicode/utf8"
)

const (
	maxCachedRegexps = 64
	// quickSteps is the work up to which a match need not be interruptible.
	quickSteps    = 1 << 22
	maxRegexpSize = 100_000 // bytes of pattern, and instructions
)

// compiled is a regular expression, ready to match.
type compiled struct {
	start *regexp.Regexp
	// resume matches any one character and then the expression, as group 1, so
	// that a search can start inside a string and anchors still see it whole.
	resume *regexp.Regexp
	size   int64
}

// matcher is a compiled expression at work for a session. Once that is interrupted
// its results are void, so the caller looks at Err after them.
type matcher struct {
	*compiled
	env
}

// polledReader ends early on an interrupt, which is the one way to stop Go's engine.
type polledReader struct {
	*strings.Reader
	env
}

func (r polledReader) ReadRune() (rune, int, error) {
	if r.Err() != nil {
		return 0, 0, io.EOF
	}
	return r.Reader.ReadRune()
}

func (re matcher) quick(s string) bool { return re.size*int64(len(s)) < quickSteps }

func (re matcher) test(s string) bool {
	if re.quick(s) {
		return re.start.MatchString(s)
	}
	return re.start.MatchReader(polledReader{strings.NewReader(s), re.env})
}

func (re matcher) search(with *regexp.Regexp, s string) []int {
	if re.quick(s) {
		return with.FindStringSubmatchIndex(s)
	}
	return with.FindReaderSubmatchIndex(polledReader{strings.NewReader(s), re.env})
}

type regexpKey struct{ pattern, flags string }

// regexpCache is replaced, never changed, so that readers need no lock.
var regexpCache atomic.Pointer[map[regexpKey]*compiled]

// compileRegexp ignores the g flag.
func compileRegexp(c env, pattern, flags string) (_ matcher, err error) {
	var re *compiled
	var cache map[regexpKey]*compiled
	if p := regexpCache.Load(); p != nil {
		cache = *p
	}
	if re = cache[regexpKey{pattern, flags}]; re == nil {
		if re, err = buildRegexp(pattern, flags); err != nil {
			return matcher{}, err
		}
		next := map[regexpKey]*compiled{{strings.Clone(pattern), strings.Clone(flags)}: re}
		if len(cache) < maxCachedRegexps {
			maps.Copy(next, cache)
		}
		regexpCache.Store(&next)
	}
	return matcher{re, c}, nil
}

func buildRegexp(pattern, flags string) (*compiled, error) {
	if len(pattern)+len(flags) > maxRegexpSize {
		return nil, badRegexp(tooComplex)
	}
	var mode regexpMode
	for _, flag := range strings.ReplaceAll(flags, "g", "") {
		if err := mode.set(flag); err != nil {
			return nil, err
		}
	}
	source, err := translateRegexp(pattern, mode)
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
	if re.start, err = regexp.Compile(source); err != nil {
		return nil, syntaxProblem(err)
	}
	if re.resume, err = regexp.Compile("(?s:.)(" + source + ")"); err != nil {
		return nil, syntaxProblem(err)
	}
	if !hasLazyQuantifier(tree) {
		re.start.Longest()
		re.resume.Longest()
	}
	return re, nil
}

// programSize estimates the instructions that re compiles to.
func programSize(re *syntax.Regexp) (size int64) {
	if re.Op == syntax.OpLiteral {
		return int64(len(re.Rune))
	}
	for _, sub := range re.Sub {
		size += programSize(sub)
	}
	return size*int64(max(re.Min, re.Max, 1)) + 1
}

// find returns the offsets of the first match at or after from, and of its
// groups, as FindStringSubmatchIndex does.
func (re matcher) find(s string, from int) []int {
	switch {
	case from == 0:
		return re.search(re.start, s)
	case from > len(s):
		return nil
	}
	_, size := utf8.DecodeLastRuneInString(s[:from])
	match := re.search(re.resume, s[from-size:])
	if match == nil {
		return nil
	}
	for i := range match {
		if match[i] >= 0 {
			match[i] += from - size
		}
	}
	return match[2:]
}

// matches yields the first match, or all of them. Unlike Go, PostgreSQL allows
// an empty match right after another match.
func (re matcher) matches(s string, all bool) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		for match := re.find(s, 0); match != nil && re.Err() == nil && yield(match) && all; {
			from := match[1]
			if match[0] == from {
				_, size := utf8.DecodeRuneInString(s[from:])
				from += max(size, 1)
			}
			match = re.find(s, from)
		}
	}
}
