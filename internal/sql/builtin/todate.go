package builtin

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// This file reads a text by the template of to_date or to_timestamp. The fields
// that it finds are put together in todatefields.go.

func init() {
	define("to_date(text, text) date stable", func(_ env, a []datum) (datum, error) {
		t, err := scanTime(a[0].S, a[1].S)
		if err != nil {
			return datum{}, err
		}
		return value.OfDate(t.days)
	})
	define("to_timestamp(text, text) timestamptz stable", func(c env, a []datum) (datum, error) {
		t, err := scanTime(a[0].S, a[1].S)
		if err != nil {
			return datum{}, err
		}
		zone := c.Zone
		if t.hasOffset {
			zone = nil
		}
		v, err := value.OfClock(t.days, t.micros-t.offset, zone)
		if err != nil || t.precision == 0 {
			return v, err
		}
		return value.ApplyMod(value.Timestamptz, t.precision, v, true, c)
	})
}

// timeScanner reads a text by a template.
type timeScanner struct {
	text, rest string
	timeFields
	// spare counts the blanks read beyond those that the template has. Its literal
	// text may stand for them.
	spare int
	// exact is set by FX, after which blanks count as any other character.
	exact bool
}

func badTime(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidDatetimeFormat, format, args...)
}

// matchTimePattern returns the length of the pattern or modifier that rest starts with.
func matchTimePattern(rest string) int {
	for n := min(longestTimePattern, len(rest)); n > 0; n-- {
		if _, ok := timePatterns[rest[:n]]; ok || slices.Contains([]string{"FM", "fm", "TH", "th", "TM", "tm", "SP"}, rest[:n]) {
			return n
		}
	}
	return 0
}

// scanItem is an item of a template, with the modifiers around it.
type scanItem struct {
	templateItem
	unpadded, ordinal bool // FM and TH
}

// readTemplate refuses a pattern that cannot be read, even if no text would reach it.
func readTemplate(template string) ([]scanItem, error) {
	split, err := splitTemplate(template, matchTimePattern)
	if err != nil {
		return nil, err
	}
	var items []scanItem
	unpadded := false
	for i, item := range split {
		_, known := scanPatterns[item.pattern]
		switch {
		case item.pattern == "FM":
		case item.pattern == "TH" && i > 0 && scanPatterns[split[i-1].pattern].width > 0:
			items[len(items)-1].ordinal = true
		case known || item.pattern == "" || item.pattern == "FX":
			items = append(items, scanItem{templateItem: item, unpadded: unpadded})
		default:
			return nil, sqlerr.Unsupported(`reading a time by the pattern "` + item.pattern + `"`)
		}
		unpadded = item.pattern == "FM"
	}
	return items, nil
}

func scanTime(text, template string) (scannedTime, error) {
	items, err := readTemplate(template)
	if err != nil {
		return scannedTime{}, err
	}
	s := timeScanner{text: text, rest: text}
	for i := 0; i < len(items) && s.rest != ""; i++ {
		item := items[i]
		if item.pattern == "FX" {
			s.exact = true
			continue
		}
		if i == 0 || item.pattern != "" {
			s.skipBlanks()
		}
		if item.pattern == "" {
			s.literal(item.templateItem)
			continue
		}
		fixedWidth := !item.unpadded && !item.ordinal && i+1 < len(items) && items[i+1].startsWithDigit()
		if err := s.field(item, fixedWidth); err != nil {
			return scannedTime{}, err
		}
		s.spare = 0
		s.skipBlanks()
	}
	return s.resolve(text)
}

// startsWithDigit reports whether the text that an item reads starts with a digit.
func (item scanItem) startsWithDigit() bool {
	if item.pattern == "" {
		return item.text[0]-'0' < 10
	}
	return item.pattern != "TZH" && scanPatterns[item.pattern].width > 0
}

const blanks = " \t\n\v\f\r"

func (s *timeScanner) skipBlanks() {
	if !s.exact {
		trimmed := strings.TrimLeft(s.rest, blanks)
		s.spare += len(s.rest) - len(trimmed)
		s.rest = trimmed
	}
}

// isSeparator reports whether s starts with a blank, or with ASCII punctuation.
func isSeparator(s string) bool {
	return s != "" && (strings.IndexByte(blanks, s[0]) >= 0 || ' ' < s[0] && s[0] <= '~' && !isAlphanumeric(s[0]))
}

// literal passes over any one character. But a separator that is not in quotes
// matches only a separator, or nothing.
func (s *timeScanner) literal(item templateItem) {
	separator := !item.quoted && isSeparator(item.text)
	if !s.exact && (separator && !isSeparator(s.rest) || !separator && s.spare > 0) {
		s.spare--
		return
	}
	s.rest = s.rest[len(firstRune(s.rest)):]
}

// field reads the text for one pattern.
func (s *timeScanner) field(item scanItem, fixedWidth bool) (err error) {
	p := scanPatterns[item.pattern]
	if p.calendar != anyCalendar {
		if s.calendar != anyCalendar && s.calendar != p.calendar {
			return badTime("invalid combination of date conventions")
		}
		s.calendar = p.calendar
	}
	var n int64
	if p.words != nil {
		n, err = s.word(item.pattern, p.words)
	} else {
		n, err = s.number(item.pattern, p, fixedWidth)
	}
	if err != nil {
		return err
	}
	if old := s.values[p.field]; old != 0 && (old != n || p.field == microsField) && p.field != ignoredField {
		return badTime(`conflicting values for "%s" field in formatting string`, item.pattern)
	}
	s.values[p.field] = n
	s.twelveHours = s.twelveHours || p.field == meridiemField || item.pattern == "HH" || item.pattern == "HH12"
	if strings.HasPrefix(item.pattern, "FF") {
		s.precision = int32(p.width)
	}
	if item.ordinal {
		s.rest = s.rest[value.RuneOffset(s.rest, int64(len("th"))):]
	}
	return nil
}

func (s *timeScanner) invalid(pattern string, width int) error {
	return badTime(`invalid value "%s" for "%s"`, s.rest[:value.RuneOffset(s.rest, int64(width))], pattern)
}

// word returns the place, from 1, of the word that comes next.
func (s *timeScanner) word(pattern string, words []string) (int64, error) {
	for i, word := range words {
		if strings.EqualFold(s.rest[:min(len(word), len(s.rest))], word) {
			s.rest = s.rest[len(word):]
			return int64(i + 1), nil
		}
	}
	return 0, s.invalid(pattern, len(words[0]))
}

// zoneSign reads the sign of an offset. A separator in the template may have taken it.
func (s *timeScanner) zoneSign() int64 {
	read := s.text[:len(s.text)-len(s.rest)]
	negative := s.spare > 0 && strings.HasSuffix(read, "-")
	if s.rest != "" && strings.IndexByte("+- ", s.rest[0]) >= 0 {
		negative = s.rest[0] == '-'
		s.rest = s.rest[1:]
	}
	if negative {
		return -1
	}
	return 1
}

// number takes all the digits that there are, unless the width is fixed because
// another number follows at once.
func (s *timeScanner) number(pattern string, p scanPattern, fixedWidth bool) (int64, error) {
	if p.field == zoneHourField {
		s.sign = s.zoneSign()
	}
	if p.field == zoneMinuteField && s.sign == 0 {
		s.sign = 1
	}
	before := len(s.rest)
	s.rest = strings.TrimLeft(s.rest, blanks)
	if strings.HasPrefix(s.rest, "-") || strings.HasPrefix(s.rest, "+") {
		return 0, sqlerr.Unsupported("a sign before a field of a time")
	}
	length := len(s.rest) - len(strings.TrimLeft(s.rest, "0123456789"))
	if length == 0 || fixedWidth && length < p.width {
		return 0, s.invalid(pattern, p.width)
	}
	if fixedWidth {
		length = p.width
	}
	n, err := strconv.ParseInt(s.rest[:min(length, maxTemplate)], 10, 32)
	if err != nil {
		return 0, timeOverflow(`value for "%s" in source string is out of range`, pattern)
	}
	s.rest = s.rest[length:]
	read := before - len(s.rest)
	switch {
	case p.field == millisField:
		n *= int64(math.Pow10(max(3-read, 0)))
	case p.field == microsField:
		n *= int64(math.Pow10(max(6-read, 0)))
	case p.field == yearField && p.width < 4 && read < 4:
		n = nearestYear(n)
	case pattern == "ID": // weekdays are kept as D has them, from Sunday
		n = min(n, 7)%7 + 1
	}
	return n, nil
}

// nearestYear returns the year nearest to 2020 that ends in up to three digits.
func nearestYear(n int64) int64 {
	if n < 100 {
		return 1970 + (n+30)%100
	}
	return 1520 + (n+480)%1000
}
