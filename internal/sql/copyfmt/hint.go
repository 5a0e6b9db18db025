package copyfmt

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

const (
	extraData  = "extra data after last expected column"
	binaryHint = "The data is in the binary format. Add FORMAT binary."
)

var (
	decimalComma  = regexp.MustCompile(`^\s*[-+]?(\d+|\d{1,3}([. ]\d{3})+),(\d{1,2}|\d{4,})\s*$`)
	groupedDigits = regexp.MustCompile(`^\s*[-+]?\d{1,3}([,.'\x{a0}\x{202f} ]\d{3})+([.,]\d+)?\s*$`)
	localDate     = regexp.MustCompile(`^\s*\d{1,2}[./-]\d{1,2}[./-]\d{2,4}\b`)
	nullWord      = regexp.MustCompile(`^(?i:null|\\N|NA|N/A|none)$`)
)

// Hint returns the likely reason why a field of the current row is no value of
// its column's type, or "".
func (r *Reader) Hint(field []byte) string {
	switch {
	case r.Format == Binary:
		return "In the binary format, each value must be sent as exactly its column's type."
	case bytes.HasPrefix(field, []byte("ï»¿")):
		return "The data starts with the byte-order mark of UTF-8. Add ENCODING 'UTF8'."
	case string(field) == signature[:6]:
		return binaryHint
	case len(field) == 0:
		return "To read an empty field as NULL, add NULL '' or, if it is in quotes, FORCE_NULL."
	case nullWord.Match(field):
		return fmt.Sprintf("If %s stands for a missing value, add NULL '%[1]s'.", field)
	case r.namesColumn(field):
		return "This line looks like a header. Add the HEADER option, and remove any lines above it."
	case decimalComma.Match(field):
		return `The number seems to have a decimal comma. Use a point, or "dilidb load".`
	case groupedDigits.Match(field):
		return `A number takes a decimal point and no thousands separators. "dilidb load" converts others.`
	case localDate.Match(field):
		return `Write dates as YYYY-MM-DD, or use "dilidb load".`
	case !r.csv && field[0] == '"':
		return "The text format has no quotes. Add FORMAT csv."
	}
	if other, ok := r.otherDelimiter(field); ok {
		return r.delimiterHint(other)
	}
	if r.rows == 1 && r.Header == NoHeader && !bytes.ContainsAny(field, "0123456789") {
		return "If the first line is a header, add the HEADER option."
	}
	return ""
}

func (r *Reader) namesColumn(field []byte) bool {
	for _, name := range r.Columns {
		if strings.EqualFold(name, string(bytes.TrimSpace(field))) {
			return true
		}
	}
	return false
}

// otherDelimiter returns the usual delimiter, other than ours, that text has most of.
func (r *Reader) otherDelimiter(text []byte) (other byte, ok bool) {
	most := 0
	for _, c := range []byte(";\t|,") {
		if n := bytes.Count(text, []byte{c}); c != r.delimiter && n > most {
			other, most = c, n
		}
	}
	return other, most > 0
}

func (r *Reader) delimiterHint(other byte) string {
	option := fmt.Sprintf("DELIMITER '%c'", other)
	if other == '\t' {
		option = `DELIMITER E'\t'`
	}
	if !r.csv {
		option = "FORMAT csv, " + option
	}
	return fmt.Sprintf("The fields seem to be separated by %q. Try (%s).", other, option)
}

// withDelimiterHint adds a hint if another delimiter would give a line the right
// number of fields.
func (r *Reader) withDelimiterHint(err *sqlerr.Error, line []byte) *sqlerr.Error {
	if other, ok := r.otherDelimiter(line); ok && (r.count == 1 || bytes.Count(line, []byte{other}) == len(r.Columns)-1) {
		err.Hint = r.delimiterHint(other)
	}
	return err
}

// countError is the error for a line with the wrong number of fields.
func (r *Reader) countError(line []byte) error {
	if r.count > len(r.Columns) {
		return r.withDelimiterHint(badFormat(extraData).
			WithHint("The line has %d fields for %d columns. A value may hold the delimiter, or the line may end with one.",
				r.count, len(r.Columns)), line)
	}
	err := badFormat(`missing data for column "%s"`, r.Columns[r.count])
	if len(bytes.TrimSpace(line)) == 0 {
		return err.WithHint(`The line is blank. Remove it, or use "dilidb load".`)
	}
	if string(line) == signature[:6] {
		err.Hint = binaryHint
	} else if r.rows == 1 {
		err.Hint = `If this line is a title or a comment, remove it, or use "dilidb load".`
	}
	return r.withDelimiterHint(err, line)
}

func (r *Reader) withEncodingHint(cause error) error {
	err, data := sqlerr.From(cause), r.in.data
	starts := func(prefix string) bool { return r.line == 1 && bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\x1f\x8b"):
		return err.WithHint(`The data is compressed with gzip. Unpack it, or use "dilidb load".`)
	case starts("PK\x03\x04"):
		return err.WithHint("The data is a zip archive or a spreadsheet. Save it as CSV.")
	case starts("\xff\xfe"), starts("\xfe\xff"), bytes.Count(data, []byte{0}) > len(data)/4:
		return err.WithHint(`The data seems to be UTF-16. Save it as UTF-8, or use "dilidb load".`)
	case strings.HasSuffix(err.Message, ": 0x00"):
		return err.WithHint("Text cannot hold a zero byte.")
	case r.Charset.IsUTF8():
		return err.WithHint("The data is not UTF-8. Name its encoding, such as ENCODING 'WIN1252'.")
	}
	return err.WithHint("The data is not %s. Name its encoding, such as ENCODING 'UTF8'.", r.Charset.Name())
}
