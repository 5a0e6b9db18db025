package builtin

import (
	"cmp"
	"iter"
	"maps"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/value"
)

const (
	maxCachedRegexps = 64
	maxSearchTime    = 10 * time.Second
	maxRegexpSize    = 100_000 // bytes of pattern, and instructions
)

func init() {
	for operator, flags := range map[string]string{"~": "", "~*": "i"} {
		defineMatch(operator, func(s, pattern string) (bool, error) {
			re, err := compileRegexp(s, pattern, flags)
			return err == nil && re.MatchString(s), err
		}, matchedTypes...)
	}
	define("substring(text, text) text", regexpSubstring)
	for _, flags := range []string{"", ", text"} {
		args := "(text, text" + flags + ") "
		define("regexp_like"+args+"bool", matching("regexp_like", func(re *compiled, s string) (datum, error) { return ofBool(re.MatchString(s)) }))
		define("regexp_match"+args+"_text", matching("regexp_match", func(re *compiled, s string) (datum, error) {
			return groupArray(s, re.FindStringSubmatchIndex(s))
		}))
		define("regexp_split_to_array"+args+"_text", matching("regexp_split_to_array", regexpSplit))
		defineRows("regexp_split_to_table"+args+"text", unnested(matching("regexp_split_to_table", regexpSplit)))
		defineRows("regexp_matches"+args+"_text", regexpMatches)
		define("regexp_replace(text, text, text"+flags+") text", regexpReplace)
	}
	define("regexp_count(text, text) int4", matching("regexp_count", func(re *compiled, s string) (datum, error) {
		n := 0
		for _, err := range re.matches(s, true) {
			if n++; err != nil {
				return datum{}, err
			}
		}
		return ofInt(n)
	}))
}

// compiled is a regular expression, ready to match.
type compiled struct {
	*regexp.Regexp
	// resume matches any one character and then the expression, as group 1, so
	// that a search can start inside a string and anchors still see it whole.
	resume *regexp.Regexp
	size   int64
}

type regexpKey struct{ pattern, flags string }

// regexpCache is replaced, never changed, so that readers need no lock.
var regexpCache atomic.Pointer[map[regexpKey]*compiled]

// compileRegexp compiles a pattern to match against s. It ignores the g flag.
func compileRegexp(s, pattern, flags string) (re *compiled, err error) {
	var cache map[regexpKey]*compiled
	if p := regexpCache.Load(); p != nil {
		cache = *p
	}
	if re = cache[regexpKey{pattern, flags}]; re == nil {
		if re, err = buildRegexp(pattern, flags); err != nil {
			return nil, err
		}
		next := map[regexpKey]*compiled{{strings.Clone(pattern), strings.Clone(flags)}: re}
		if len(cache) < maxCachedRegexps {
			maps.Copy(next, cache)
		}
		regexpCache.Store(&next)
	}
	if re.size*int64(len(s)) > maxMatchSteps {
		return nil, tooCostly()
	}
	return re, nil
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
	if re.Regexp, err = regexp.Compile(source); err != nil {
		return nil, syntaxProblem(err)
	}
	if re.resume, err = regexp.Compile("(?s:.)(" + source + ")"); err != nil {
		return nil, syntaxProblem(err)
	}
	if !hasLazyQuantifier(tree) {
		re.Longest()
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
func (re *compiled) find(s string, from int) []int {
	switch {
	case from == 0:
		return re.FindStringSubmatchIndex(s)
	case from > len(s):
		return nil
	}
	_, size := utf8.DecodeLastRuneInString(s[:from])
	match := re.resume.FindStringSubmatchIndex(s[from-size:])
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
// an empty match right after another match. A search may read far past the
// match that it finds, so the clock bounds the sum of them.
func (re *compiled) matches(s string, all bool) iter.Seq2[[]int, error] {
	return func(yield func([]int, error) bool) {
		start := time.Now()
		for match := re.find(s, 0); match != nil && yield(match, nil) && all; {
			from := match[1]
			if match[0] == from {
				_, size := utf8.DecodeRuneInString(s[from:])
				from += max(size, 1)
			}
			if time.Since(start) > maxSearchTime {
				yield(match, tooCostly())
				return
			}
			match = re.find(s, from)
		}
	}
}

// matching adapts a function of (string, pattern [, flags]) that has no use
// for the g flag.
func matching(name string, f func(re *compiled, s string) (datum, error)) scalar {
	return func(_ env, a []datum) (datum, error) {
		flags := optional(a, 2, datum{}).S
		if strings.Contains(flags, "g") {
			return datum{}, invalidParameter(`%s() does not support the "global" option`, name)
		}
		re, err := compileRegexp(a[0].S, a[1].S, flags)
		if err != nil {
			return datum{}, err
		}
		return f(re, a[0].S)
	}
}

// group returns what group i matched, or NULL.
func group(s string, match []int, i int) datum {
	if 2*i >= len(match) || match[2*i] < 0 {
		return value.Null
	}
	return value.OfText(s[match[2*i]:match[2*i+1]])
}

// groupArray returns the groups of a match, or the whole if it has none.
func groupArray(s string, match []int) (datum, error) {
	if match == nil {
		return value.Null, nil
	}
	array := value.NewArrayBuilder(value.Text, 0)
	for i := min(1, len(match)/2-1); i < len(match)/2; i++ {
		if err := array.Add(group(s, match, i)); err != nil {
			return datum{}, err
		}
	}
	return array.Value(), nil
}

var regexpSubstring = matching("substring", func(re *compiled, s string) (datum, error) {
	return group(s, re.FindStringSubmatchIndex(s), min(1, re.NumSubexp())), nil
})

func regexpMatches(_ env, a []datum) (cursor, error) {
	s, flags := a[0].S, optional(a, 2, datum{}).S
	re, err := compileRegexp(s, a[1].S, flags)
	if err != nil {
		return nil, err
	}
	rows := value.NewArrayBuilder(value.Bytea, 0) // each is an array's bytes
	for match, err := range re.matches(s, strings.Contains(flags, "g")) {
		row, tooLarge := groupArray(s, match)
		if err := cmp.Or(err, tooLarge, rows.Add(row)); err != nil {
			return nil, err
		}
	}
	return value.ElemCursor(value.Bytea, rows.Value()), nil
}

func regexpSplit(re *compiled, s string) (datum, error) {
	array, end := value.NewArrayBuilder(value.Text, len(s)), 0
	for match, err := range re.matches(s, true) {
		if err == nil && match[0] < len(s) && match[1] > end { // not an empty match at an edge
			err = array.Add(value.OfText(s[end:match[0]]))
			end = match[1]
		}
		if err != nil {
			return datum{}, err
		}
	}
	err := array.Add(value.OfText(s[end:]))
	return array.Value(), err
}

func regexpReplace(_ env, a []datum) (datum, error) {
	s, flags := a[0].S, optional(a, 3, datum{}).S
	re, err := compileRegexp(s, a[1].S, flags)
	if err != nil {
		return datum{}, err
	}
	var out []byte
	end := 0
	for match, err := range re.matches(s, strings.Contains(flags, "g")) {
		if err := cmp.Or(err, value.CheckSize(int64(len(out)))); err != nil {
			return datum{}, err
		}
		out, end = appendReplacement(append(out, s[end:match[0]]...), a[2].S, s, match), match[1]
	}
	return join(string(out), s[end:])
}

// appendReplacement expands \1 to \9, \& and \\.
func appendReplacement(out []byte, template, s string, match []int) []byte {
	for len(out) <= value.MaxSize {
		literal, rest, found := strings.Cut(template, `\`)
		if !found || rest == "" {
			return append(out, template...)
		}
		out, template = append(out, literal...), rest[1:]
		switch i := strings.IndexByte("&123456789", rest[0]); {
		case i >= 0:
			out = append(out, group(s, match, i).S...)
		case rest[0] == '\\':
			out = append(out, '\\')
		default:
			out = append(out, '\\', rest[0])
		}
	}
	return out
}
