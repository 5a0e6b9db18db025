package load

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A verdict says what the table's first line is.
type verdict uint8

const (
	undecided verdict = iota
	aHeader
	aRow
)

// evidence counts the cells of a line by what each suggests.
type evidence struct {
	// In columns of typed values, such as numbers:
	values int // a value, or what else the rows have there
	exact  int // of those, an address or a timestamp, which no column is named after
	words  int // a word that the rows do not have

	// In columns of text:
	alike    int // a value that the rows have, or one of the same form, such as a UUID
	capitals int // capitals as long as the rows' codes, which may yet be a name like ISO
	unlike   int // not of the form that the rows share

	names int // in any column: what columns are commonly called
}

// judge compares a record with those below it. A line is a header only if
// something shows that, since a wrong guess would lose a row.
func (f *topFinder) judge(i int) verdict {
	top := f.records[i]
	below := filter(f.records[i+1:], func(r record) bool { return !r.isComment() && !r.sameAs(&top) })
	e := f.weigh(top, below)
	isKnown := !slices.ContainsFunc(top.texts(), func(text string) bool { return text != "" && findName(f.known, text) < 0 })
	switch {
	case e.values > 0 && (e.words == 0 || e.exact > 0 && e.names == 0):
		return aRow
	case isKnown:
		return aHeader
	case e.values > 0:
		return undecided
	case e.words > 0 && (e.names > 0 || e.alike+e.capitals == 0):
		return aHeader
	case e.words > 0:
		return undecided
	}

	forHeader := e.names+e.unlike > 0 || differsInCase(top, below)
	forRow := e.alike > 0 || e.capitals > 0 && e.names == 0
	switch {
	case forHeader == forRow:
		return undecided
	case forHeader:
		return aHeader
	}
	return aRow
}

func (f *topFinder) weigh(top record, below []record) evidence {
	var e evidence
	years := top.namesYears()
	letters := top.isAlphabet()
	for i, text := range top.texts() {
		values := valuesAt(below, i)
		switch {
		case text == "":
		case years && looksTyped(text):
			e.addYear(values)
		case f.isTyped(i):
			e.addInTyped(text, values)
		default:
			e.addInText(text, values, letters || isCommonName(text, values))
		}
	}
	return e
}

// valuesAt returns what the records have in a column, without blanks.
func valuesAt(records []record, column int) []string {
	var values []string
	for _, r := range records {
		if column < len(r.cells) && r.cells[column].text != "" {
			values = append(values, r.cells[column].text)
		}
	}
	return values
}

// addYear weighs a year in a line like country,2023,2024. Above other years it shows nothing.
func (e *evidence) addYear(values []string) {
	if len(values) == 0 || !mostly(values, isYear) {
		e.words++
	}
}

func (e *evidence) addInTyped(text string, values []string) {
	// A column of codes may look like numbers, as hexadecimal ones often do.
	isCode := len(text) >= 4 && hasDigit(text) && slices.ContainsFunc(values, func(v string) bool {
		return len(v) == len(text) && (isHex(text) || !looksTyped(v) && formOf(v) == formOf(text))
	})
	if isAddressOrInstant(text) {
		e.exact++
	}
	if looksTyped(text) || isPlaceholder(text) || isCode || slices.Contains(values, text) {
		e.values++
		return
	}
	e.words++
	if isCommonName(text, values) {
		e.names++
	}
}

func isAddressOrInstant(text string) bool {
	_, _, isAddress := address.read(nil, text)
	_, t, isDate := dayFirst.read(nil, text)
	return isAddress || isDate && t&afterMidnight != 0 && t&serial == 0
}

func (e *evidence) addInText(text string, values []string, isName bool) {
	shared := sharedForm(values)
	fits := shared != "" && formOf(text) == shared
	switch {
	case slices.Contains(values, text):
		e.alike++
	case fits && isName: // ID may be Indonesia
	case fits && strings.Trim(shared, "A") == "":
		e.capitals++
	case fits:
		e.alike++
	case isName:
		e.names++
	case shared != "" && !isMissing(text) && !slices.ContainsFunc(values, func(v string) bool { return formOf(v) == formOf(text) }):
		e.unlike++
	}
}

var (
	alphanumerics = regexp.MustCompile(`[\pL\pN]+`)
	plainWords    = regexp.MustCompile(`a([ .'-]*a)*\.?`)
)

// formOf abstracts a value: 9 stands for letters and digits that have a digit
// among them, A for each letter of a short code in capitals, and a for words.
// So ann@example.org is a@a, and EUR/USD is AAA/AAA.
func formOf(text string) string {
	form := alphanumerics.ReplaceAllStringFunc(clip(text, 100), func(token string) string {
		switch {
		case hasDigit(token), len(token) >= 2 && isHex(token) && hasDigit(text):
			return "9"
		case len(token) <= 4 && !strings.ContainsFunc(token, func(r rune) bool { return !unicode.IsUpper(r) }):
			return strings.Repeat("A", len(token))
		}
		return "a"
	})
	return plainWords.ReplaceAllString(form, "a")
}

// sharedForm returns the form that most values have, unless that is just words.
func sharedForm(values []string) string {
	if len(values) == 0 {
		return ""
	}
	values = values[:min(len(values), 100)]
	form := formOf(values[len(values)/2])
	if form == "a" || !mostly(values, func(v string) bool { return formOf(v) == form }) {
		return ""
	}
	return form
}

// mostly reports whether test is true of nine items in ten.
func mostly[T any](items []T, test func(T) bool) bool { return 10*count(items, test) >= 9*len(items) }

func hasDigit(s string) bool { return strings.ContainsAny(s, "0123456789") }

var (
	commonNames = strings.Fields(`abbreviation account address alias amount artist asn author brand capital category city class
		code col color colour column comment comments company continent country currency customer date department desc description
		domain email e-mail field file filename first firstname gender group host hostname id ip iso item key kind label lang language
		last lastname link location login message model name network nom nombre note notes number organisation organization owner path
		phone prefix price product province region role sku slug source state status street subject surname symbol tag tags target term
		text ticker time title type url user username uuid val value vendor word zip`)
	commonEnding = regexp.MustCompile(`[ _-](name|id|code|type|date|number)$`)
	snakeCase    = regexp.MustCompile(`^[a-z]+(_[a-z0-9]+)+$`)
)

// isCommonName reports whether text is the kind of thing that columns are called, and their values are not.
func isCommonName(text string, values []string) bool {
	name := cleanName(text)
	if slices.Contains(commonNames, strings.TrimRight(name, "0123456789")) {
		return true
	}
	for _, style := range []*regexp.Regexp{commonEnding, snakeCase} {
		if style.MatchString(name) && !slices.ContainsFunc(values, func(v string) bool { return style.MatchString(strings.ToLower(v)) }) {
			return true
		}
	}
	return false
}

// differsInCase reports whether a line of several cells is all in lower case, or
// all in capitals, and no cell below it is.
func differsInCase(top record, below []record) bool {
	for _, fold := range []func(string) string{strings.ToLower, strings.ToUpper} {
		inCase := func(text string) bool { return fold(text) == text && strings.ToLower(text) != strings.ToUpper(text) }
		someInCase := func(r record) bool { return slices.ContainsFunc(r.texts(), inCase) }
		if top.filled() > 1 && count(top.texts(), inCase) == top.filled() && len(below) > 0 && !slices.ContainsFunc(below, someInCase) {
			return true
		}
	}
	return false
}

// isAlphabet recognizes the header a,b,c.
func (r record) isAlphabet() bool {
	const alphabet = "a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q,r,s,t,u,v,w,x,y,z"
	return r.filled() > 1 && strings.HasPrefix(alphabet, strings.ToLower(strings.Join(r.texts(), ",")))
}

func isYear(text string) bool {
	year, err := strconv.Atoi(text)
	return err == nil && 1900 <= year && year <= 2100
}

// namesYears recognizes a header like country,2023,2024.
func (r record) namesYears() bool {
	years := filter(r.texts(), looksTyped)
	if len(years) < 2 || len(years) == r.filled() || !isYear(years[0]) {
		return false
	}
	first, _ := strconv.Atoi(years[0])
	for i, year := range years {
		if year != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}
