package value

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Span is an interval, unpacked. Months and Days are wider than an interval
// holds them, so that arithmetic is checked once, by OfSpan.
//
// In a Value, S is Micros in eight bytes, then Days and Months in four each,
// all big-endian, as on the wire.
type Span struct{ Months, Days, Micros int64 }

// Span unpacks an interval.
func (v Value) Span() Span {
	rest := bigEndian(v.S[8:16])
	return Span{Micros: int64(bigEndian(v.S[:8])), Days: int64(rest) >> 32, Months: int64(int32(rest))}
}

// OfSpan makes an interval, if s is in range.
func OfSpan(s Span) (Value, error) {
	if !Int4.Fits(s.Months) || !Int4.Fits(s.Days) {
		return Value{}, IntervalOutOfRange()
	}
	var b [16]byte
	binary.BigEndian.PutUint64(b[:], uint64(s.Micros))
	binary.BigEndian.PutUint32(b[8:], uint32(s.Days))
	binary.BigEndian.PutUint32(b[12:], uint32(s.Months))
	return OfText(string(b[:])), nil
}

// IntervalOutOfRange returns the error for a span that an interval cannot hold.
func IntervalOutOfRange() error {
	return sqlerr.New(sqlerr.DatetimeFieldOverflow, "interval out of range")
}

// length measures s with months of 30 days and days of 24 hours.
func (s Span) length() (days, micros int64) {
	days, micros = SplitDays(s.Micros)
	return days + s.Days + 30*s.Months, micros
}

// Cmp compares in SQL's order, where a month equals 30 days.
func (s Span) Cmp(t Span) int {
	sDays, sMicros := s.length()
	tDays, tMicros := t.length()
	return cmp.Or(cmp.Compare(sDays, tDays), cmp.Compare(sMicros, tMicros))
}

// intervalCodec serves interval.
type intervalCodec struct{}

func (intervalCodec) parseText(_ Type, s string, _ *Context) (Value, error) {
	return parseInterval(s, NoMod)
}

func (intervalCodec) appendText(dst []byte, _ Type, v Value, c *Context) ([]byte, error) {
	if c.ISOIntervals {
		return v.Span().appendISO(dst), nil
	}
	return v.Span().append(dst), nil
}

func (intervalCodec) parseBinary(t Type, b []byte, _ *Context) (Value, error) {
	if err := checkLength(b, int(t.Len())); err != nil {
		return Value{}, err
	}
	return OfText(string(b)), nil
}

func (intervalCodec) appendBinary(dst []byte, _ Type, v Value, _ *Context) ([]byte, error) {
	return append(dst, v.S...), nil
}

// append writes s in the IntervalStyle "postgres".
func (s Span) append(dst []byte) []byte {
	start, afterNegative := len(dst), false
	// begin starts a part. A positive one shows its sign after a negative one.
	begin := func(n int64) {
		if len(dst) > start {
			dst = append(dst, ' ')
		}
		if afterNegative && n > 0 {
			dst = append(dst, '+')
		}
		afterNegative = n < 0
	}
	for i, n := range [...]int64{s.Months / 12, s.Months % 12, s.Days} {
		if n == 0 {
			continue
		}
		begin(n)
		dst = append(strconv.AppendInt(dst, n, 10), [...]string{" year", " mon", " day"}[i]...)
		if n != 1 {
			dst = append(dst, 's')
		}
	}
	if s.Micros == 0 && len(dst) > start {
		return dst
	}
	begin(s.Micros)
	if s.Micros < 0 {
		return appendClock(append(dst, '-'), -uint64(s.Micros))
	}
	return appendClock(dst, uint64(s.Micros))
}

// appendISO writes s in the IntervalStyle "iso_8601", where each part has its own sign.
func (s Span) appendISO(dst []byte) []byte {
	if s == (Span{}) {
		return append(dst, "PT0S"...)
	}
	part := func(n int64, unit byte) {
		if n != 0 {
			dst = append(strconv.AppendInt(dst, n, 10), unit)
		}
	}
	dst = append(dst, 'P')
	part(s.Months/12, 'Y')
	part(s.Months%12, 'M')
	part(s.Days, 'D')
	if s.Micros == 0 {
		return dst
	}

	dst = append(dst, 'T')
	part(s.Micros/Hour, 'H')
	part(s.Micros%Hour/Minute, 'M')
	micros := s.Micros % Minute
	if micros == 0 {
		return dst
	}
	if micros < 0 {
		dst = append(dst, '-')
		micros = -micros
	}
	dst = fmt.Appendf(dst, "%d.%06d", micros/Second, micros%Second)
	dst = bytes.TrimSuffix(bytes.TrimRight(dst, "0"), []byte("."))
	return append(dst, 'S')
}
