package settings

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// A parser reads the value of a parameter, and returns it as SHOW writes it.
type parser func(text string) (string, error)

var errBadValue = errors.New("bad value")

func anyText(text string) (string, error) { return text, nil }

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

func boolean(text string) (string, error) {
	v, err := value.Parse(value.Bool, text, nil)
	return onOff(v.True()), err
}

func integer(lo, hi int) parser {
	return func(text string) (string, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < lo || n > hi {
			return "", errBadValue
		}
		return strconv.Itoa(n), nil
	}
}

func oneOf(words ...string) parser {
	return func(text string) (string, error) {
		text = strings.ToLower(text)
		if !slices.Contains(words, text) {
			return "", errBadValue
		}
		return text, nil
	}
}

// printable keeps a name short and plain, since it is shown to others.
func printable(text string) (string, error) {
	b := []byte(text[:min(len(text), 63)])
	for i, c := range b {
		if c < ' ' || c > '~' {
			b[i] = '?'
		}
	}
	return string(b), nil
}

func encoding(text string) (string, error) {
	c, ok := charset.Lookup(text)
	if !ok {
		return "", errBadValue
	}
	return c.Name(), nil
}

func timeZone(text string) (string, error) {
	_, name, err := value.LoadZone(text)
	return name, err
}

func dateStyle(text string) (string, error) {
	for word := range strings.SplitSeq(strings.ToUpper(text), ",") {
		if !slices.Contains([]string{"ISO", "MDY", "US", "DEFAULT"}, strings.TrimSpace(word)) {
			return "", sqlerr.Unsupported("a DateStyle other than ISO, MDY")
		}
	}
	return "ISO, MDY", nil
}

// commitLevel takes the levels for standbys too: with none, they all mean on.
func commitLevel(text string) (string, error) {
	if level, err := oneOf("local", "remote_write", "remote_apply")(text); err == nil {
		return level, nil
	}
	return boolean(text)
}

func isolationLevel(text string) (string, error) {
	if strings.EqualFold(text, "serializable") {
		return "", sqlerr.Unsupported("isolation level SERIALIZABLE").WithHint("REPEATABLE READ gives a snapshot, but allows write skew.")
	}
	return oneOf("read uncommitted", ReadCommitted, RepeatableRead)(text)
}

// durationUnits are tried in order. A number with no unit is milliseconds.
var durationUnits = []struct {
	name string
	size time.Duration
}{
	{"d", 24 * time.Hour}, {"h", time.Hour}, {"min", time.Minute}, {"s", time.Second},
	{"ms", time.Millisecond}, {"us", time.Microsecond}, {"", time.Millisecond},
}

func duration(text string) (string, error) {
	d, err := parseDuration(text)
	return formatDuration(d), err
}

// parseDuration rounds to milliseconds, of which there may be as many as fit 31 bits.
func parseDuration(text string) (time.Duration, error) {
	for _, unit := range durationUnits {
		digits, ok := strings.CutSuffix(strings.TrimSpace(text), unit.name)
		if !ok {
			continue
		}
		n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
		ms := math.Round(n * float64(unit.size) / float64(time.Millisecond))
		if err == nil && ms >= 0 && ms <= math.MaxInt32 {
			return time.Duration(ms) * time.Millisecond, nil
		}
	}
	return 0, errBadValue
}

func formatDuration(d time.Duration) string {
	for _, unit := range durationUnits {
		if d != 0 && d%unit.size == 0 {
			return strconv.FormatInt(int64(d/unit.size), 10) + unit.name
		}
	}
	return "0"
}
