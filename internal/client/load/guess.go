package load

import (
	"regexp"
	"slices"
)

var (
	// nearlyTyped matches what a user may expect to be a number or a date: $5, 12 kg, 31/02/2025.
	nearlyTyped = regexp.MustCompile(`^\PL*\pN\PL*\pL{0,3}$`)
	// datelike matches the names that columns of dates tend to have.
	datelike = regexp.MustCompile(`(^|[^a-z])(date|datum|fecha|day|time|datetime|timestamp|ts|epoch|created|updated)([^a-z]|$)|_(at|on)$`)
)

// guessedKinds has a kind for each family of readings, in the order in which they are tried.
var guessedKinds = []kind{inetKind, decimalKind, dateKind, timeKind, booleanKind}

// guess returns the type for a column that was given none.
func (t *typist) guess(c *column) (string, error) {
	if c.values == 0 {
		c.note("no values")
		return "text", nil
	}
	for _, k := range guessedKinds {
		fit := t.fitting(c.profile, k)
		if len(fit) == 0 || k == decimalKind && !c.tallies[fit[0]].has(finite) {
			continue
		}
		if t.staysText(c, k, &c.tallies[fit[0]]) {
			return "text", nil
		}
		if err := t.choose(c, fit); err != nil {
			return "", err
		}
		if k == decimalKind && datelike.MatchString(c.name) {
			c.adviseDates()
		}
		return c.narrowest(k), nil
	}
	if t.isJSON() && !c.quoted { // objects, arrays, or a mixture of JSON's other values
		return "jsonb", nil
	}
	t.explainText(c)
	return "text", nil
}

// staysText reports whether values that all read as a kind may yet be meant as text, and notes why.
func (t *typist) staysText(c *column, k kind, values *tally) bool {
	switch {
	case t.isJSON() && c.quoted && (k == decimalKind || k == booleanKind):
		c.advise("strings in the file; if they are not text, pass %s", typeFlag(c.name, c.narrowest(k)))
	case values.has(serial):
		c.adviseDates()
	case !values.has(doubtful), k == dateKind && t.DateOrder != "":
		return false
	case k == decimalKind:
		c.note("%v, which looks like a code", values.example(doubtful))
	case k == dateKind:
		c.advise("%v; if that is a date, pass --date-order dmy or --date-order mdy", values.example(doubtful))
	case k == inetKind:
		c.advise("%v; if that is an IP address, pass %s", values.example(doubtful), typeFlag(c.name, "inet"))
	}
	return true
}

// explainText notes why a column that no reading fits is not what a user may expect.
func (t *typist) explainText(c *column) {
	closest := c.closest(t.allowed(decimalKind, dateKind, inetKind, timeKind))
	if closest.read >= closest.failed && !closest.fits() {
		c.spoiled = closest
	}
	switch {
	case t.looksHexadecimal(c):
		c.advise("if these are hexadecimal numbers, pass --hex %s", shellWord(c.name))
	case closest.fits():
	case closest.read > 0 || nearlyTyped.MatchString(closest.failure.text):
		c.note("%v, which is not a number, a date or an address", closest.failure)
	}
}

// looksHexadecimal reports whether the column's first values are hexadecimal numbers of bigint's size.
func (t *typist) looksHexadecimal(c *column) bool {
	values := filter(valuesAt(t.firstRows, c.field), func(v string) bool { return !isMissing(v) })
	isNumber := func(v string) bool { return len(v) <= len("00:00:00:00:00:00") && isHex(v) }
	return !c.hex && count(values, isNumber) == len(values) && slices.ContainsFunc(values, isHexCode)
}

// adviseDates offers the flag that reads a column's numbers as dates, if they could be.
func (c *column) adviseDates() {
	dates := &c.tallies[dayFirst]
	sqlType := "date"
	if dates.has(timed) {
		sqlType = "timestamp"
	}
	first := c.tallies[pointNumber].example(finite)
	switch {
	case dates.fits() && dates.has(serial):
		c.advise("%v; if that is a spreadsheet's date, pass %s", dates.example(serial), typeFlag(c.name, sqlType))
	case dates.fits():
		c.advise("%v; if that is a %s, pass %s", first, sqlType, typeFlag(c.name, sqlType))
	case looksLikeUnixTime(first.text):
		c.advise("%v; if that is a Unix time, pass %s", first, typeFlag(c.name, "timestamptz"))
	}
}

func looksLikeUnixTime(text string) bool {
	return slices.ContainsFunc(timestamptzKind.numberReadings(), func(r reading) bool {
		_, t, ok := r.read(nil, text)
		return ok && t&farFromEpoch != 0
	})
}

// narrowest returns the type that holds all of a column's values exactly.
func (c *column) narrowest(k kind) string {
	t := c.tally()
	switch {
	case k == booleanKind:
		return "boolean"
	case k == timeKind:
		return "time"
	case k == decimalKind:
		return c.narrowestNumber()
	case k == inetKind && t.has(hostBits):
		c.note("%v, which has bits set beyond its network, so the column is no cidr", t.example(hostBits))
		return "inet"
	case k == inetKind && t.has(masked):
		return "cidr"
	case k == inetKind:
		return "inet"
	case t.has(zoned) && t.has(unzoned):
		c.note("%v with a time zone, but %v without", t.example(zoned), t.example(unzoned))
		return "text"
	case t.has(zoned):
		return "timestamptz"
	case t.has(timed):
		return "timestamp"
	}
	return "date"
}

func (c *column) narrowestNumber() string {
	t := c.tally()
	switch {
	case t.has(abridged):
		c.note("%v, which may have lost digits", t.example(abridged))
	case t.has(fractional):
	case t.has(huge):
		c.note("%v, which is beyond bigint", t.example(huge))
	default:
		return "bigint"
	}
	return "numeric"
}
