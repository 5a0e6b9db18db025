package builtin

import (
	"io"
	"iter"
	"regexp"
	"strings"
	"unicode/utf8"
)

// quickSteps is the work up to which a match need not be interruptible.
const quickSteps = 1 << 22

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
