// Package load puts a delimited file or JSON Lines, as people really save them,
// into an indexed table of any PostgreSQL-protocol server. docs/load.md has the rules.
//
// It reads the file twice. The first reading sees every value, so no type is
// guessed from a sample, and a fault is found before the server is touched. The
// second converts the values and streams them by COPY, in one transaction with
// the table and its index. Memory does not grow with the file.
//
// The steps, in order: a source unpacks the input; a survey finds its layout and
// profiles each column; a plan names the columns, has a typist give them types,
// and chooses the indexes; a converter streams the rows.
//
// Every guess is reported and can be overridden. Where two readings of a value
// would both do, the load fails and names the flag that settles it.
package load

import (
	"errors"
	"fmt"
	"strings"
)

// Header says whether the file has a line of column names.
type Header uint8

// The choices for Header.
const (
	GuessHeader Header = iota
	WithHeader
	NoHeader
)

// Options override the guesses. The zero value of each leaves it to the loader.
// Messages call them by the names of their flags.
type Options struct {
	// Table is a name as SQL writes it, with or without a schema. It is required.
	Table string
	// Replace removes the table's old rows, in the load's transaction.
	Replace bool
	// Key has the columns to index. An element may list several, with commas.
	Key []string
	// Method is the index method. Without one the server chooses.
	Method  string
	Unique  bool
	NoIndex bool

	Member    string // of a zip archive
	Encoding  string
	Delimiter string // one ASCII character, "tab" or "none"
	Quote     string // one ASCII character or "none"
	Header    Header
	// Skip and Footer are the numbers of lines above the table and of rows below it.
	Skip, Footer *int
	// Pad fills short rows with NULLs.
	Pad        bool
	KeepSpaces bool

	// Columns are names to use instead of the header's.
	Columns []string
	// Types has elements of the form column=type or column,column=type.
	Types []string
	// Hex has the columns whose numbers are hexadecimal, in the same form as Key.
	Hex []string
	// Nulls are the only words that stand for a missing value.
	Nulls     []string
	Decimal   string // "point" or "comma"
	DateOrder string // "dmy" or "mdy"

	// DryRun stops after the decisions.
	DryRun bool
	// Say is given each decision, as a line for the user.
	Say func(line string)
	// Progress is told how many bytes of the file a step has read. The total is
	// -1 while that is unknown.
	Progress func(step string, done, total int64)
}

func (o *Options) say(format string, args ...any) {
	if o.Say != nil {
		o.Say(fmt.Sprintf(format, args...))
	}
}

// firstLine returns the number of the first line that --skip leaves.
func (o *Options) firstLine() int {
	if o.Skip == nil {
		return 1
	}
	return *o.Skip + 1
}

// none is the delimiter or quote of a file that has none. No line contains it.
const none = '\n'

// character returns the value of --delimiter or --quote, or 0 if there is none.
func character(flag, value string) (byte, error) {
	switch strings.ToLower(value) {
	case "":
		return 0, nil
	case "tab", `\t`:
		return '\t', nil
	case "none":
		return none, nil
	}
	if len(value) != 1 || value[0] > '~' || value == "\r" {
		return 0, fmt.Errorf("%s takes one ASCII character, tab or none, not %q", flag, value)
	}
	return value[0], nil
}

// excluded returns the readings that --decimal and --date-order rule out.
func (o *Options) excluded() (out [readings]bool, err error) {
	switch o.Decimal {
	case "point", ".":
		out[commaNumber] = true
	case "comma", ",":
		out[pointNumber] = true
	case "":
	default:
		return out, fmt.Errorf("--decimal takes point or comma, not %q", o.Decimal)
	}
	switch strings.ToLower(o.DateOrder) {
	case "dmy":
		out[monthFirst] = true
	case "mdy":
		out[dayFirst] = true
	case "":
	default:
		return out, fmt.Errorf("--date-order takes dmy or mdy, not %q", o.DateOrder)
	}
	return out, nil
}

func (o *Options) validate() error {
	_, delimiter := character("--delimiter", o.Delimiter)
	_, quote := character("--quote", o.Quote)
	_, conventions := o.excluded()
	if o.Skip != nil && *o.Skip < 0 || o.Footer != nil && *o.Footer < 0 {
		return errors.New("--skip and --footer cannot be negative")
	}
	return errors.Join(delimiter, quote, conventions)
}
