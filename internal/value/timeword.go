package value

import (
	"strings"
	"time"
)

// wordKind says what a keyword of a date or time does.
type wordKind int

const (
	unknownWord  wordKind = iota
	noiseWord             // says nothing
	monthWord             // n is the month
	weekdayWord           // is ignored
	meridiemWord          // n is the hours to add
	eraWord               // n is 1 for BC
	relativeWord          // n is the days from today
	clockWord             // the T before a time
	specialWord           // is a whole value
	rareWord              // starts a form that is refused
)

type timeWord struct {
	kind wordKind
	n    int64
}

var timeWords = listTimeWords()

func listTimeWords() map[string]timeWord {
	words := map[string]timeWord{
		"am": {meridiemWord, 0}, "pm": {meridiemWord, 12}, "ad": {eraWord, 0}, "bc": {eraWord, 1},
		"yesterday": {relativeWord, -1}, "today": {relativeWord, 0}, "tomorrow": {relativeWord, 1},
		"sept": {monthWord, 9}, "t": {clockWord, 0},
	}
	for month := time.January; month <= time.December; month++ {
		name := strings.ToLower(month.String())
		words[name] = timeWord{monthWord, int64(month)}
		words[name[:3]] = words[name]
	}
	for kind, list := range map[wordKind]string{
		noiseWord:   "at on",
		weekdayWord: "sunday sun monday mon tuesday tue tues wednesday wed weds thursday thu thur thurs friday fri saturday sat",
		specialWord: "now epoch infinity -infinity allballs",
		rareWord:    "j jd julian y m d h mm s dst dow doy isodow isoyear",
	} {
		for word := range strings.FieldsSeq(list) {
			words[word] = timeWord{kind: kind}
		}
	}
	return words
}

// readWord takes in a wordToken. next is the tokens after it.
func (d *datetime) readWord(text string, next []timeToken) error {
	word := timeWords[text]
	onlyInDates := word.kind == monthWord || word.kind == weekdayWord || word.kind == relativeWord
	if d.t == Time && onlyInDates {
		return d.malformed()
	}
	switch word.kind {
	case noiseWord:
		return nil
	case monthWord:
		return d.readMonthName(word.n)
	case weekdayWord:
		return d.see(weekdayPart)
	case meridiemWord:
		d.meridiem = word.n
		return d.see(meridiemPart)
	case eraWord:
		d.bc = word.n == 1
		return d.see(eraPart)
	case relativeWord:
		today, _ := SplitDays(d.c.TxStart + Offset(d.c.TxStart, d.c.Zone))
		year, month, day := Midnight(today + word.n).Date()
		d.year, d.month, d.day = int64(year), int64(month), int64(day)
		return d.see(dateParts)
	case clockWord:
		if d.t != Time && !d.has(dateParts) || len(next) == 0 || next[0].kind == wordToken || next[0].kind == signedToken {
			return d.malformed()
		}
		d.clockIsNext = true
		return nil
	case specialWord, rareWord:
		return d.refuse(text)
	}
	return d.readZoneName(text)
}

// readMonthName takes a number that came before it for the day, not the month.
func (d *datetime) readMonthName(month int64) error {
	part := monthPart
	if d.has(monthPart) && !d.namedMonth && !d.has(dayPart) && 1 <= d.month && d.month <= 31 {
		d.day, part = d.month, dayPart
	}
	d.month, d.namedMonth = month, true
	return d.see(part)
}

// specialDatetime returns the value of a specialWord that stands alone.
func specialDatetime(t Type, word string, c *Context) (v Value, ok bool) {
	var micros int64
	switch {
	case word == "now":
		micros = c.TxStart
		if t != Timestamptz {
			micros += Offset(micros, c.Zone)
		}
	case t == Time:
		return Value{}, word == "allballs"
	case word == "infinity":
		return OfInfinity(t, 1), true
	case word == "-infinity":
		return OfInfinity(t, -1), true
	case word == "epoch":
		micros = UnixEpoch
	default:
		return Value{}, false
	}
	switch days, rest := SplitDays(micros); t {
	case Date:
		return OfInt(days), true
	case Time:
		return OfInt(rest), true
	}
	return OfInt(micros), true
}
