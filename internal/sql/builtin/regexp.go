package builtin

import (
	"cmp"
	"strings"

	"github.com/dilidb/dilidb/internal/value"
)

func init() {
	for operator, flags := range map[string]string{"~": "", "~*": "i"} {
		defineMatch(operator, func(c env, s, pattern string) (bool, error) {
			re, err := compileRegexp(c, pattern, flags)
			if err != nil {
				return false, err
			}
			return re.test(s), c.Err()
		}, matchedTypes...)
	}
	define("substring(text, text) text", regexpSubstring)
	for _, flags := range []string{"", ", text"} {
		args := "(text, text" + flags + ") "
		define("regexp_like"+args+"bool", matching("regexp_like", func(re matcher, s string) (datum, error) { return ofBool(re.test(s)) }))
		define("regexp_match"+args+"_text", matching("regexp_match", func(re matcher, s string) (datum, error) {
			return groupArray(re.env, s, re.find(s, 0))
		}))
		define("regexp_split_to_array"+args+"_text", matching("regexp_split_to_array", regexpSplit))
		defineRows("regexp_split_to_table"+args+"text", unnested(matching("regexp_split_to_table", regexpSplit)))
		defineRows("regexp_matches"+args+"_text", regexpMatches)
		define("regexp_replace(text, text, text"+flags+") text", regexpReplace)
	}
	define("regexp_substr(text, text) text", matching("regexp_substr", func(re matcher, s string) (datum, error) {
		return group(s, re.find(s, 0), 0), nil
	}))
	define("regexp_count(text, text) int4", matching("regexp_count", func(re matcher, s string) (datum, error) {
		n := 0
		for range re.matches(s, true) {
			n++
		}
		return ofInt(n)
	}))
}

// matching adapts a function of (string, pattern [, flags]) that has no use
// for the g flag.
func matching(name string, f func(re matcher, s string) (datum, error)) scalar {
	return func(c env, a []datum) (datum, error) {
		flags := optional(a, 2, datum{}).S
		if strings.Contains(flags, "g") {
			return datum{}, invalidParameter(`%s() does not support the "global" option`, name)
		}
		re, err := compileRegexp(c, a[1].S, flags)
		if err != nil {
			return datum{}, err
		}
		v, err := f(re, a[0].S)
		return v, cmp.Or(c.Err(), err)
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
func groupArray(c env, s string, match []int) (datum, error) {
	if match == nil {
		return value.Null, nil
	}
	array := value.NewArrayBuilder(c, value.Text)
	for i := min(1, len(match)/2-1); i < len(match)/2; i++ {
		if err := array.Add(group(s, match, i)); err != nil {
			return datum{}, err
		}
	}
	return array.Value()
}

var regexpSubstring = matching("substring", func(re matcher, s string) (datum, error) {
	return group(s, re.find(s, 0), min(1, re.start.NumSubexp())), nil
})

func regexpMatches(c env, a []datum) (cursor, error) {
	s, flags := a[0].S, optional(a, 2, datum{}).S
	re, err := compileRegexp(c, a[1].S, flags)
	if err != nil {
		return nil, err
	}
	rows := value.NewArrayBuilder(c, value.Bytea) // each is an array's bytes
	for match := range re.matches(s, strings.Contains(flags, "g")) {
		row, err := groupArray(c, s, match)
		if err != nil {
			return nil, err
		}
		if err := rows.Add(row); err != nil {
			return nil, err
		}
	}
	all, err := rows.Value()
	if err != nil {
		return nil, err
	}
	return value.ElemCursor(value.Bytea, all), c.Err()
}

func regexpSplit(re matcher, s string) (datum, error) {
	array, end := value.NewArrayBuilder(re.env, value.Text), 0
	for match := range re.matches(s, true) {
		if match[0] < len(s) && match[1] > end { // not an empty match at an edge
			if err := array.Add(value.OfText(s[end:match[0]])); err != nil {
				return datum{}, err
			}
			end = match[1]
		}
	}
	if err := array.Add(value.OfText(s[end:])); err != nil {
		return datum{}, err
	}
	return array.Value()
}

func regexpReplace(c env, a []datum) (datum, error) {
	s, flags := a[0].S, optional(a, 3, datum{}).S
	re, err := compileRegexp(c, a[1].S, flags)
	if err != nil {
		return datum{}, err
	}
	out := value.NewBuffer(c, len(s))
	end := 0
	for match := range re.matches(s, strings.Contains(flags, "g")) {
		if out.Err() != nil {
			break
		}
		out.Add(s[end:match[0]])
		addReplacement(&out, a[2].S, s, match)
		end = match[1]
	}
	out.Add(s[end:])
	return out.Value()
}

// addReplacement expands \1 to \9, \& and \\.
func addReplacement(out *value.Buffer, template, s string, match []int) {
	for out.Err() == nil {
		literal, rest, found := strings.Cut(template, `\`)
		if !found || rest == "" {
			out.Add(template)
			return
		}
		out.Add(literal)
		switch i := strings.IndexByte("&123456789", rest[0]); {
		case i >= 0:
			out.Add(group(s, match, i).S)
		case rest[0] == '\\':
			out.AddByte('\\')
		default:
			out.AddByte('\\')
			out.AddByte(rest[0])
		}
		template = rest[1:]
	}
}
