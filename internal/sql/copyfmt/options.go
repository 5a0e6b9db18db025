// Package copyfmt reads and writes COPY's text, CSV and binary formats, with the
// rules and errors of PostgreSQL 15. It knows nothing of types.
//
// It departs from PostgreSQL in three ways: it skips a UTF-8 byte-order mark, it
// refuses a row above MaxRow, and its errors hint at their likely cause. It
// allocates nothing per row. A Reader or Writer is for one goroutine.
package copyfmt

import (
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// MaxRow is the most bytes that one row of input may have.
const MaxRow = 256 << 20

// Format is the value of COPY's FORMAT option.
type Format uint8

// The formats.
const (
	Text Format = iota
	CSV
	Binary
)

// Header is the value of COPY's HEADER option.
type Header uint8

// MatchHeader also checks the header against the names of the columns.
const (
	NoHeader Header = iota
	WithHeader
	MatchHeader
)

// Options are those of a COPY statement. Nil stands for one that was not given.
type Options struct {
	Format                         Format
	Delimiter, Quote, Escape, Null *string
	Header                         Header
	// These have one element for each of Columns.
	ForceQuote, ForceNotNull, ForceNull []bool
	// Charset is that of the text or CSV data. It does not apply to Binary.
	Charset *charset.Charset
	Columns []string
}

// Field is one value of a row: UTF-8 text, or in Binary its type's wire form.
type Field struct {
	Data []byte
	Null bool
}

// A dialect is Options, checked and with the defaults filled in.
type dialect struct {
	Options
	csv                      bool
	delimiter, quote, escape byte
	null                     []byte
}

func orDefault(option *string, fallback string) string {
	if option != nil {
		return *option
	}
	return fallback
}

func newDialect(o Options, reading bool) (dialect, error) {
	csv, binary := o.Format == CSV, o.Format == Binary
	delimiter, null := orDefault(o.Delimiter, "\t"), orDefault(o.Null, `\N`)
	if csv {
		delimiter, null = orDefault(o.Delimiter, ","), orDefault(o.Null, "")
	}
	quote := orDefault(o.Quote, `"`)
	escape := orDefault(o.Escape, quote)

	const syntax, unsupported, invalid = sqlerr.SyntaxError, sqlerr.FeatureNotSupported, sqlerr.InvalidParameterValue
	// In PostgreSQL's order, since the first broken rule is the one reported.
	for _, rule := range []struct {
		broken  bool
		code    sqlerr.Code
		message string
	}{
		{o.Header == MatchHeader && !reading, unsupported, `cannot use "match" with HEADER in COPY TO`},
		{binary && o.Delimiter != nil, syntax, "cannot specify DELIMITER in BINARY mode"},
		{binary && o.Null != nil, syntax, "cannot specify NULL in BINARY mode"},
		{len(delimiter) != 1, unsupported, "COPY delimiter must be a single one-byte character"},
		{strings.ContainsAny(delimiter, "\r\n"), invalid, "COPY delimiter cannot be newline or carriage return"},
		{strings.ContainsAny(null, "\r\n"), invalid, "COPY null representation cannot use newline or carriage return"},
		{!csv && strings.ContainsAny(delimiter, `\.abcdefghijklmnopqrstuvwxyz0123456789`), invalid, `COPY delimiter cannot be "` + delimiter + `"`},
		{binary && o.Header != NoHeader, unsupported, "cannot specify HEADER in BINARY mode"},
		{!csv && o.Quote != nil, unsupported, "COPY quote available only in CSV mode"},
		{len(quote) != 1, unsupported, "COPY quote must be a single one-byte character"},
		{csv && delimiter == quote, invalid, "COPY delimiter and quote must be different"},
		{!csv && o.Escape != nil, unsupported, "COPY escape available only in CSV mode"},
		{len(escape) != 1, unsupported, "COPY escape must be a single one-byte character"},
		{!csv && o.ForceQuote != nil, unsupported, "COPY force quote available only in CSV mode"},
		{reading && o.ForceQuote != nil, unsupported, "COPY force quote only available using COPY TO"},
		{!csv && o.ForceNotNull != nil, unsupported, "COPY force not null available only in CSV mode"},
		{!reading && o.ForceNotNull != nil, unsupported, "COPY force not null only available using COPY FROM"},
		{!csv && o.ForceNull != nil, unsupported, "COPY force null available only in CSV mode"},
		{!reading && o.ForceNull != nil, unsupported, "COPY force null only available using COPY FROM"},
		{strings.Contains(null, delimiter), unsupported, "COPY delimiter must not appear in the NULL specification"},
		{csv && strings.Contains(null, quote), unsupported, "CSV quote character must not appear in the NULL specification"},
	} {
		if rule.broken {
			return dialect{}, sqlerr.New(rule.code, "%s", rule.message)
		}
	}
	return dialect{Options: o, csv: csv, delimiter: delimiter[0], quote: quote[0], escape: escape[0], null: slices.Clip([]byte(null))}, nil
}

func forced(option []bool, column int) bool { return column < len(option) && option[column] }

func badFormat(format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.BadCopyFileFormat, format, args...)
}
