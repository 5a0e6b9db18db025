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
	timeKind
	booleanKind
	inetKind
	cidrKind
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
	"time": timeKind, "time without time zone": timeKind,
	"boolean": booleanKind, "bool": booleanKind,
	"inet": inetKind, "cidr": cidrKind,
	"uuid": otherKind, "bytea": otherKind, "interval": otherKind, "json": otherKind, "jsonb": otherKind,
}

// typeNames has what --type calls the kinds that messages advise.
var typeNames = map[kind]string{dateKind: "date", timestampKind: "timestamp", timestamptzKind: "timestamptz"}

var typePattern = regexp.MustCompile(`^([a-z0-9 ]*[a-z0-9]) ?(\(\d+(, ?\d+)?\))?$`)

// kindOf reports false for a type that it does not know, which is therefore not
// fit to be written into SQL.
func kindOf(sqlType string) (kind, bool) {
	m := typePattern.FindStringSubmatch(sqlType)
	if m == nil {
		return otherKind, false
	}
	k, known := kinds[m[1]]
	if !known {
		return otherKind, false
	}
	return k, true
}

func (k kind) isNumber() bool  { return k == integerKind || k == decimalKind }
func (k kind) isDated() bool   { return k == dateKind || k == timestampKind || k == timestamptzKind }
func (k kind) isAddress() bool { return k == inetKind || k == cidrKind }

// readings returns the ways to read the kind's values, the plainest first.
func (k kind) readings() []reading {
	switch {
	case k.isNumber():
		return []reading{pointNumber, commaNumber}
	case k.isDated():
		return []reading{dayFirst, monthFirst}
	case k.isAddress():
		return []reading{address}
	case k == timeKind:
		return []reading{timeOfDay}
	case k == booleanKind:
		return []reading{boolean}
	}
	return nil
}

// numberReadings returns the ways to take a number for one of the kind's values, the likeliest first.
func (k kind) numberReadings() []reading {
	switch {
	case k.isDated():
		return []reading{unixSeconds, unixMilliseconds, unixMicroseconds, unixNanoseconds}
	case k.isAddress():
		return []reading{ipv4Number, ipv6Number}
	}
	return nil
}

// cannotHold returns the traits that the kind would refuse, or drop without a word.
func (k kind) cannotHold() traits {
	switch k {
	case integerKind:
		return inexact | huge
	case dateKind:
		return afterMidnight | zoned
	case timestampKind:
		return zoned
	case cidrKind:
		return hostBits
	}
	return 0
}
