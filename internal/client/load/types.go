package load

import "regexp"

// A kind is a family of SQL types whose values are converted alike.
type kind uint8

const (
	textKind  kind = iota
	otherKind      // the server reads it as it stands
	integerKind
	decimalKind
	dateKind
	timestampKind
	timestamptzKind
	booleanKind
)

// kinds has the names that --type takes and that information_schema gives.
var kinds = map[string]kind{
	"text": textKind, "varchar": textKind, "character varying": textKind, "char": textKind, "character": textKind,
	"smallint": integerKind, "integer": integerKind, "int": integerKind, "bigint": integerKind,
	"int2": integerKind, "int4": integerKind, "int8": integerKind,
	"numeric": decimalKind, "decimal": decimalKind, "real": decimalKind, "double precision": decimalKind,
	"float": decimalKind, "float4": decimalKind, "float8": decimalKind,
	"date": dateKind, "timestamp": timestampKind, "timestamp without time zone": timestampKind,
	"timestamptz": timestamptzKind, "timestamp with time zone": timestamptzKind,
	"boolean": booleanKind, "bool": booleanKind,
	"uuid": otherKind, "bytea": otherKind, "interval": otherKind,
}

var typePattern = regexp.MustCompile(`^([a-z0-9 ]*[a-z0-9]) ?(\(\d+(, ?\d+)?\))?$`)

// kindOf reports false for a type that it does not know, which is therefore not
// fit to be written into SQL.
func kindOf(sqlType string) (kind, bool) {
	if m := typePattern.FindStringSubmatch(sqlType); m != nil {
		if k, ok := kinds[m[1]]; ok {
			return k, true
		}
	}
	return otherKind, false
}

// readings returns the ways to read the kind's values, the plainest first.
func (k kind) readings() []reading {
	switch k {
	case integerKind, decimalKind:
		return []reading{pointNumber, commaNumber}
	case dateKind, timestampKind, timestamptzKind:
		return []reading{dayFirst, monthFirst}
	case booleanKind:
		return []reading{boolean}
	}
	return nil
}

// isKey reports whether dili can index the kind.
func (k kind) isKey() bool {
	return k == integerKind || k == dateKind || k == timestampKind || k == timestamptzKind
}

// loses returns the traits that the kind would drop without a word.
func (k kind) loses() traits {
	return map[kind]traits{integerKind: inexact | huge, dateKind: afterMidnight | zoned, timestampKind: zoned}[k]
}

// shortName returns what --type calls a kind of date.
func (k kind) shortName() string {
	return map[kind]string{dateKind: "date", timestampKind: "timestamp", timestamptzKind: "timestamptz"}[k]
}
