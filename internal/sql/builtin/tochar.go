package builtin

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/value"
)

// timePattern is a field of a to_char template: a number padded with zeros to
// width, or a word padded with blanks.
type timePattern struct {
	width  int
	number func(moment) int
	word   func(moment) string
	fixed  bool // FM does not drop the padding
}

var timePatterns = map[string]timePattern{}

const longestTimePattern = len("Y,YYY")

func init() {
	defineNumberPatterns()
	defineWordPatterns()
	defineZoned("to_char($1, text) text", func(t value.Type, zone *time.Location, a []datum) (datum, error) {
		if isInfinite(a[0]) || a[1].S == "" {
			return value.Null, nil
		}
		if t == value.Timestamptz {
			zone = cmp.Or(zone, time.UTC)
		}
		return formatMoment(momentOf(a[0], zone), a[1].S)
	})
}

func defineNumberPatterns() {
	add := func(names string, width int, fixed bool, f func(moment) int) {
		for name := range strings.FieldsSeq(names + " " + strings.ToLower(names)) {
			timePatterns[name] = timePattern{width: width, number: f, fixed: fixed}
		}
	}
	clock := func(unit, limit int64) func(moment) int {
		return func(m moment) int { return int(m.micros / unit % limit) }
	}
	add("HH24", 2, false, clock(value.Hour, 24))
	add("HH HH12", 2, false, func(m moment) int { return int(m.micros/value.Hour+11)%12 + 1 })
	add("MI", 2, false, clock(value.Minute, 60))
	add("SS", 2, false, clock(value.Second, 60))
	add("SSSS SSSSS", 1, false, clock(value.Second, 86400))
	for i, names := range []string{"FF1", "FF2", "FF3 MS", "FF4", "FF5", "FF6 US"} {
		add(names, i+1, true, clock(int64(math.Pow10(5-i)), int64(math.Pow10(i+1))))
	}
	for i, limit := range []int{10, 100, 1000, math.MaxInt32} {
		add("YYYY"[:i+1], i+1, false, func(m moment) int { return max(m.Year(), 1-m.Year()) % limit })
		add("IYYY"[:i+1], i+1, false, func(m moment) int { return max(m.isoYear(), 1-m.isoYear()) % limit })
	}
	add("CC", 2, false, calendarFields["century"].of)
	add("Q", 1, false, moment.quarter)
	add("MM", 2, false, calendarFields["month"].of)
	add("WW", 2, false, func(m moment) int { return (m.YearDay() + 6) / 7 })
	add("W", 1, false, func(m moment) int { return (m.Day() + 6) / 7 })
	add("IW", 2, false, moment.isoWeek)
	add("DDD", 3, false, moment.YearDay)
	add("IDDD", 3, false, func(m moment) int { return 7*(m.isoWeek()-1) + m.isoWeekday() })
	add("DD", 2, false, moment.Day)
	add("D", 1, false, func(m moment) int { return int(m.Weekday()) + 1 })
	add("ID", 1, false, moment.isoWeekday)
	add("J", 1, false, func(m moment) int { return int(m.days + julianEpoch) })
	add("TZM", 2, true, func(m moment) int { return int(max(m.offset, -m.offset) / value.Minute % 60) })
}

func defineWordPatterns() {
	// A word comes out in the letter case of its pattern.
	add := func(names string, width int, f func(moment) string) {
		for name := range strings.FieldsSeq(names) {
			timePatterns[name] = timePattern{width: width, word: f}
			for _, recase := range []func(string) string{strings.ToUpper, strings.ToLower} {
				timePatterns[recase(name)] = timePattern{width: width, word: func(m moment) string { return recase(f(m)) }}
			}
		}
	}
	add("Month", 9, func(m moment) string { return m.Month().String() })
	add("Mon", 0, func(m moment) string { return m.Month().String()[:3] })
	add("Day", 9, func(m moment) string { return m.Weekday().String() })
	add("Dy", 0, func(m moment) string { return m.Weekday().String()[:3] })
	add("RM", 4, func(m moment) string { return strings.Fields("I II III IV V VI VII VIII IX X XI XII")[m.Month()-1] })
	for _, names := range []string{"AM PM", "A.M. P.M."} {
		add(names, 0, func(m moment) string { return strings.Fields(names)[m.micros/(12*value.Hour)] })
	}
	for _, names := range []string{"BC AD", "B.C. A.D."} {
		add(names, 0, func(m moment) string { return strings.Fields(names)[value.OfBool(m.Year() > 0).N] })
	}
	add("Y,YYY", 0, func(m moment) string {
		year := max(m.Year(), 1-m.Year())
		return fmt.Sprintf("%d,%03d", year/1000, year%1000)
	})
	add("OF", 0, func(m moment) string { return string(value.AppendOffset(nil, m.offset-m.offset%value.Minute)) })
	add("TZH", 0, func(m moment) string { return string(value.AppendOffset(nil, m.offset)[:3]) })
	add("TZ", 0, func(m moment) (name string) {
		if m.zone != nil {
			name, _ = value.OfInt(m.days*value.Day + m.micros - m.offset).Time().In(m.zone).Zone()
		}
		return name
	})
	add("FX", 0, func(moment) string { return "" })
}

func formatMoment(m moment, template string) (datum, error) {
	if len(template) > maxTemplate {
		return datum{}, templateTooLong()
	}
	var out []byte
	for quoted := false; template != ""; {
		if !quoted {
			var found bool
			out, template, found = appendTimeField(out, m, template)
			if found {
				continue
			}
		}
		switch {
		case template[0] == '"':
			quoted = !quoted
		case template[0] == '\\' && len(template) > 1 && (quoted || template[1] == '"'):
			template = template[1:]
			fallthrough
		default:
			out = append(out, template[0])
		}
		template = template[1:]
	}
	return ofText(string(out))
}

// appendTimeField formats the pattern that template starts with, if it does.
func appendTimeField(out []byte, m moment, template string) (_ []byte, rest string, found bool) {
	rest, trim := template, false
	switch template[:min(2, len(template))] {
	case "FM", "fm", "TM", "tm":
		rest, trim = template[2:], true
	}
	var p timePattern
	n := min(longestTimePattern, len(rest))
	for ; n > 0; n-- {
		p, found = timePatterns[rest[:n]]
		if found {
			break
		}
	}
	rest = rest[n:]
	if !found {
		return out, rest, trim
	}
	if trim && !p.fixed {
		p.width = 0
	}
	suffix := rest[:min(2, len(rest))]
	if suffix == "TH" || suffix == "th" {
		rest = rest[2:]
	}
	if p.word != nil {
		return fmt.Appendf(out, "%-*s", p.width, p.word(m)), rest, true
	}
	number := p.number(m)
	out = fmt.Appendf(out, "%0.*d", max(p.width, 1), number)
	switch suffix {
	case "th":
		out = append(out, ordinal(number)...)
	case "TH":
		out = append(out, strings.ToUpper(ordinal(number))...)
	}
	return out, rest, true
}

func ordinal(n int) string {
	n = max(n, -n)
	if n%100/10 == 1 || n%10 > 3 {
		return "th"
	}
	return [...]string{"th", "st", "nd", "rd"}[n%10]
}
