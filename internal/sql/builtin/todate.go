package builtin

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

func init() {
	define("to_date(text, text) date stable", func(_ env, a []datum) (datum, error) {
		days, _, _, err := scanTime(a[0].S, a[1].S, nil)
		if err != nil {
			return datum{}, err
		}
		return value.OfDate(days)
	})
	define("to_timestamp(text, text) timestamptz stable", func(c env, a []datum) (datum, error) {
		days, micros, zone, err := scanTime(a[0].S, a[1].S, c.Zone)
		if err != nil {
			return datum{}, err
		}
		return value.OfClock(days, micros, zone)
	})
}

// scanned says which field each pattern fills. It reads a number of up to width
// digits, or else one of words, which count from 1.
var scanned = map[string]struct {
	field string
	width int
	words []string
}{
	"YYYY": {"year", 4, nil}, "YY": {"year", 2, nil}, "MM": {"month", 2, nil}, "DD": {"day", 2, nil}, "DDD": {"yearday", 3, nil},
	"HH24": {"hour", 2, nil}, "HH12": {"hour", 2, nil}, "HH": {"hour", 2, nil}, "MI": {"minute", 2, nil}, "SS": {"second", 2, nil},
	"MS": {"micros", 3, nil}, "US": {"micros", 6, nil}, "TZH": {"zonehour", 2, nil}, "TZM": {"zoneminute", 2, nil},
	"MONTH": {"month", 0, strings.Fields("january february march april may june july august september october november december")},
	"MON":   {"month", 0, strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec")},
	"DAY":   {"weekday", 0, strings.Fields("sunday monday tuesday wednesday thursday friday saturday")},
	"DY":    {"weekday", 0, strings.Fields("sun mon tue wed thu fri sat")},
	"AM":    {"half", 0, []string{"am", "pm"}}, "PM": {"half", 0, []string{"am", "pm"}},
}

// timeScanner reads a text by a template.
type timeScanner struct {
	rest   string
	fields map[string]int64
	// spare counts the blanks read beyond those that the template has. Its literal text may stand for them.
	spare        int
	twelve, west bool
}

func badTime(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidDatetimeFormat, format, args...)
}

func matchTimePattern(rest string) int {
	for n := min(longestTimePattern, len(rest)); n > 0; n-- {
		if _, ok := timePatterns[rest[:n]]; ok || slices.Contains([]string{"FM", "fm", "TH", "th", "TM", "tm"}, rest[:n]) {
			return n
		}
	}
	return 0
}

func scanTime(text, template string, zone *time.Location) (days, micros int64, _ *time.Location, err error) {
	items, err := splitTemplate(template, matchTimePattern)
	s := timeScanner{rest: text, fields: map[string]int64{}}
	s.skipBlanks()
	for i := 0; i < len(items) && s.rest != "" && err == nil; i++ {
		switch item := items[i]; item.pattern {
		case "":
			s.literal(item.text, i+1 < len(items) && items[i+1].pattern == "TZH")
		case "FM":
		default:
			fixed := i+1 < len(items) && (scanned[items[i+1].pattern].width > 0 || startsWithDigit(items[i+1].text))
			err = s.field(item.pattern, fixed && (i == 0 || items[i-1].pattern != "FM"))
		}
	}
	if err == nil {
		days, micros, err = s.clock(text)
	}
	offset := int(s.fields["zonehour"]*3600 + s.fields["zoneminute"]*60)
	if s.west {
		zone = time.FixedZone("", -offset)
	} else if _, given := s.fields["zonehour"]; given {
		zone = time.FixedZone("", offset)
	}
	return days, micros, zone, err
}

func startsWithDigit(s string) bool { return s != "" && s[0]-'0' < 10 }

func isSeparator(c byte) bool { return c < 0x7f && c-'0' >= 10 && (c|0x20)-'a' >= 26 }

func (s *timeScanner) skipBlanks() {
	trimmed := strings.TrimLeft(s.rest, " \t\n\r")
	s.spare, s.rest = s.spare+len(s.rest)-len(trimmed), trimmed
}

// literal passes over any one character. But a separator matches only a separator, or nothing.
func (s *timeScanner) literal(text string, beforeZone bool) {
	switch {
	case !isSeparator(text[0]) && s.spare > 0:
		s.spare--
	case !isSeparator(text[0]):
		s.rest = s.rest[len(firstRune(s.rest)):]
	case !isSeparator(s.rest[0]) || beforeZone && s.spare > 0 && s.rest[0] == '-': // a blank was the separator, so this is a sign
		s.spare--
	default:
		s.rest = s.rest[1:]
	}
}

func (s *timeScanner) field(pattern string, fixed bool) (err error) {
	def, ok := scanned[pattern]
	if pattern == "TH" {
		s.rest = s.rest[min(2, len(s.rest)):]
		return nil
	}
	if !ok {
		return sqlerr.Unsupported(`reading a time by the pattern "` + pattern + `"`)
	}
	var n int64
	s.skipBlanks()
	if def.words != nil {
		n, err = s.word(pattern, def.words)
	} else {
		n, err = s.number(pattern, def.width, fixed)
	}
	if old := s.fields[def.field]; err == nil && old != 0 && old != n {
		err = badTime(`conflicting values for "%s" field in formatting string`, pattern)
	}
	s.fields[def.field], s.spare = n, 0
	s.twelve = s.twelve || def.field == "half" || pattern == "HH" || pattern == "HH12"
	s.skipBlanks()
	return err
}

func (s *timeScanner) invalid(pattern string, width int) error {
	return badTime(`invalid value "%.*s" for "%s"`, width, s.rest, pattern)
}

func (s *timeScanner) word(pattern string, words []string) (int64, error) {
	for i, word := range words {
		if strings.EqualFold(s.rest[:min(len(word), len(s.rest))], word) {
			s.rest = s.rest[len(word):]
			return int64(i + 1), nil
		}
	}
	return 0, s.invalid(pattern, len(words[0]))
}

// number takes all the digits that there are, unless another number follows at once.
func (s *timeScanner) number(pattern string, width int, fixed bool) (int64, error) {
	if pattern == "TZH" {
		s.west, s.rest = strings.HasPrefix(s.rest, "-"), strings.TrimLeft(s.rest, "+-")
	}
	length := len(s.rest) - len(strings.TrimLeft(s.rest, "0123456789"))
	if length == 0 || fixed && length < width {
		return 0, s.invalid(pattern, width)
	}
	if fixed {
		length = width
	}
	n, err := strconv.ParseInt(s.rest[:length], 10, 32)
	switch s.rest = s.rest[length:]; {
	case err != nil:
		return 0, timeOverflow(`value for "%s" in source string is out of range`, pattern)
	case pattern == "MS" || pattern == "US":
		n *= int64(math.Pow10(6 - min(length, width)))
	case pattern == "YY" && length < 4: // the nearest such year to 2020
		if n < 100 {
			n = 1970 + (n+30)%100
		} else {
			n = 1520 + (n+480)%1000
		}
	}
	return n, nil
}

func (s *timeScanner) clock(text string) (days, micros int64, err error) {
	f := s.fields
	if s.twelve && (f["hour"] < 1 || f["hour"] > 12) {
		return 0, 0, badTime(`hour "%d" is invalid for the 12-hour clock`, f["hour"])
	}
	if s.twelve {
		f["hour"] = f["hour"]%12 + 12*(f["half"]/2)
	}
	year, month, day := int(f["year"]), time.Month(cmp.Or(f["month"], 1)), int(cmp.Or(f["day"], 1))
	if f["yearday"] > 0 && month == 1 && day == 1 {
		date := time.Date(year, 1, int(f["yearday"]), 0, 0, 0, 0, time.UTC)
		month, day = date.Month(), date.Day()
		if date.Year() != year {
			month = 13
		}
	}
	if month > 12 || day > value.DaysIn(year, month) || f["hour"] > 23 || max(f["minute"], f["second"]) > 59 || f["micros"] >= value.Second {
		return 0, 0, timeOverflow(`date/time field value out of range: "%s"`, text)
	}
	if f["zonehour"] > 15 || f["zoneminute"] > 59 {
		return 0, 0, sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, text)
	}
	return value.DayOf(year, month, day), f["hour"]*value.Hour + f["minute"]*value.Minute + f["second"]*value.Second + f["micros"], nil
}
