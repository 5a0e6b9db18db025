package builtin

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

func init() {
	for _, t := range []value.Type{value.Int4, value.Int8, value.Numeric, value.Float4, value.Float8} {
		define(with("to_char($1, text) text stable", t), func(_ env, a []datum) (datum, error) {
			p, err := parsePicture(a[1].S)
			if err != nil {
				return datum{}, err
			}
			digits := fixedDigits(t, a[0], p.fraction)
			if strings.ContainsAny(digits, "NI") {
				return datum{}, sqlerr.Unsupported("to_char of NaN or infinity")
			}
			return ofText(p.format(digits))
		})
	}
}

// templateItem is a pattern of a template, in upper case, or else literal text.
type templateItem struct {
	pattern, text string
	quoted        bool
}

const maxTemplate = 1 << 16

func templateTooLong() error { return sqlerr.New(sqlerr.ProgramLimitExceeded, "template is too long") }

// splitTemplate cuts a template into the patterns that match finds, and single characters.
func splitTemplate(template string, match func(rest string) (length int)) (items []templateItem, err error) {
	if len(template) > maxTemplate {
		return nil, templateTooLong()
	}
	for quoted := false; template != ""; {
		if n := match(template); n > 0 && !quoted {
			items = append(items, templateItem{pattern: strings.ToUpper(template[:n])})
			template = template[n:]
			continue
		}
		if template[0] == '"' {
			quoted, template = !quoted, template[1:]
			continue
		}
		if template[0] == '\\' && len(template) > 1 && (quoted || template[1] == '"') {
			template = template[1:]
		}
		text := firstRune(template)
		items = append(items, templateItem{text: text, quoted: quoted})
		template = template[len(text):]
	}
	return items, nil
}

func firstRune(s string) string {
	for i := range s {
		if i > 0 {
			return s[:i]
		}
	}
	return s
}

// picture is to_char's template for a number.
type picture struct {
	items           []templateItem
	whole, fraction int // its digits before and after the point
	// firstZero and lastZero are the places among the digits of the 0 patterns, or -1.
	firstZero, lastZero int
	point, trim         bool
	// sign is the pattern for it, if any; signAfter says that digits come before that.
	sign      string
	signAfter bool
}

var numberPatterns = strings.Fields("EEEE FM MI PL PR RN SG SP TH 9 0 . , B C D G L S V")

func parsePicture(template string) (p picture, err error) {
	p.firstZero, p.lastZero = -1, -1
	p.items, err = splitTemplate(template, func(rest string) int {
		for _, name := range numberPatterns {
			if strings.HasPrefix(rest, name) || strings.HasPrefix(rest, strings.ToLower(name)) {
				return len(name)
			}
		}
		return 0
	})
	for _, item := range p.items {
		switch item.pattern {
		case "0", "9", ".", "D":
			if p.signAfter && p.sign != "MI" && p.sign != "SG" || p.sign == "PR" {
				return p, sqlerr.Unsupported(`a digit after "` + p.sign + `" in to_char`)
			}
			if p.point && !isDigitPattern(item.pattern) {
				return p, sqlerr.New(sqlerr.SyntaxError, "multiple decimal points")
			}
			p.addPlace(item.pattern)
		case "S", "MI", "SG", "PR":
			if p.sign != "" {
				return p, sqlerr.Unsupported("more than one sign in to_char")
			}
			p.sign, p.signAfter = item.pattern, p.whole > 0 || p.point
		case "FM":
			p.trim = true
		case "", ",", "G", "L":
		default:
			return p, sqlerr.Unsupported(`the pattern "` + item.pattern + `" for a number`)
		}
	}
	if p.point && p.fraction == 0 {
		return p, sqlerr.Unsupported("a decimal point with no digit after it in to_char")
	}
	return p, err
}

func isDigitPattern(pattern string) bool { return pattern == "0" || pattern == "9" }

func (p *picture) addPlace(pattern string) {
	if pattern == "0" {
		p.lastZero = p.whole + p.fraction
		if p.firstZero < 0 && !p.point {
			p.firstZero = p.lastZero
		}
	}
	switch {
	case !isDigitPattern(pattern):
		p.point = true
	case p.point:
		p.fraction++
	default:
		p.whole++
	}
}

// fixedDigits rounds v to a number of decimals. A float shows no more digits than it is sure of.
func fixedDigits(t value.Type, v datum, decimals int) string {
	f, sure := v.Float(), 15
	switch t {
	case value.Numeric:
		return v.Decimal().Round(decimals, value.Nearest).String()
	case value.Int4, value.Int8:
		return value.NewDecimal(v.N, 0).Round(decimals, value.Nearest).String()
	case value.Float4:
		sure = 6
	}
	whole := len(strconv.FormatFloat(max(f, -f), 'f', 0, 64))
	return strconv.FormatFloat(f, 'f', max(0, min(decimals, sure-whole)), 64)
}

// places returns the text of each digit's place. One that is not shown is empty.
func (p *picture) places(whole, fraction string) []string {
	if len(whole) > p.whole {
		return slices.Repeat([]string{"#"}, p.whole+p.fraction)
	}
	for p.trim && strings.HasSuffix(fraction, "0") && p.whole+len(fraction)-1 > p.lastZero {
		fraction = fraction[:len(fraction)-1]
	}
	if whole == "0" && p.fraction > 0 && (fraction != "" || !p.trim) {
		whole = ""
	}
	if p.firstZero >= 0 {
		whole = strings.Repeat("0", max(0, p.whole-p.firstZero-len(whole))) + whole
	}
	return slices.Concat(make([]string, p.whole-len(whole)), strings.Split(whole+fraction, ""), make([]string, p.fraction-len(fraction)))
}

// signs returns what clings to the first digit, and what stands for the sign's pattern.
func (p *picture) signs(negative bool, blank string) (before, inPlace string) {
	minus, either := blank, "+"
	if negative {
		minus, either = "-", "-"
	}
	switch {
	case p.sign == "MI":
		return "", minus
	case p.sign == "SG", p.sign == "S" && p.signAfter:
		return "", either
	case p.sign == "S":
		return either, ""
	case p.sign == "PR" && negative:
		return "<", ">"
	}
	return minus, blank
}

func (p *picture) format(digits string) string {
	digits, negative := strings.CutPrefix(digits, "-")
	whole, fraction, _ := strings.Cut(digits, ".")
	places, blank := p.places(whole, fraction), " "
	if p.trim {
		blank = ""
	}
	before, inPlace := p.signs(negative, blank)
	var out, after strings.Builder
	started, pastPoint := false, false
	for _, item := range p.items {
		text, isPlace := item.text, false
		switch item.pattern {
		case "0", "9":
			text, places = places[0], places[1:]
			isPlace = true
			if text == "" && !pastPoint {
				text, isPlace = blank, false
			}
		case ".", "D":
			text, isPlace, pastPoint = ".", true, true
		case ",", "G":
			text = ","
			if !started {
				text = blank
			}
		case "L":
			text = " " // the currency of the C locale
		case "MI", "SG":
			text = inPlace
		}
		after.WriteString(text)
		if isPlace { // text after the last place goes after a clinging sign
			pending := after.String()
			after.Reset()
			if !started {
				pending = strings.TrimSuffix(pending, text) + before + text
				started = true
			}
			out.WriteString(pending)
		}
	}
	if started && (p.sign == "S" || p.sign == "PR") {
		out.WriteString(inPlace)
	}
	return out.String() + after.String()
}
