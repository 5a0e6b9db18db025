package copyfmt

import (
	"io"
	"math"
)

// A lineEnding is that of the first line. All others must have the same.
type lineEnding string

const (
	unknownEnding lineEnding = ""
	lf            lineEnding = "\n"
	cr            lineEnding = "\r"
	crlf          lineEnding = "\r\n"
)

// readLine consumes the next row and returns it as UTF-8, without its ending.
func (r *Reader) readLine() ([]byte, error) {
	n, next, scanErr := r.scanLine()
	if err := r.in.short(nil); err != nil && (scanErr != nil || next == n) {
		return nil, err // the line is not wrong, just cut short
	}
	// A wrong encoding is the likelier cause of any other error, so it comes first.
	line, err := r.decode(n)
	switch {
	case err != nil:
		return nil, err
	case scanErr != nil:
		return nil, scanErr
	case next == endOfData:
		r.decoded = append(r.decoded[:0], line...) // out of the buffer, which discard reuses
		line = r.decoded
		r.in.discard(math.MaxInt)
	default:
		r.in.take(next)
	}
	if n == 0 && next <= 0 {
		return nil, r.in.short(io.EOF)
	}
	return line, nil
}

// endOfData stands for the next line's offset when there is an end marker.
const endOfData = -1

// scanLine returns the length of the next row, and where the one after it starts.
func (r *Reader) scanLine() (n, next int, err error) {
	var quoted, escaped bool
	for ; r.in.has(n + 1); n++ {
		c := r.in.data[n]
		if r.csv {
			if c == r.quote && !escaped {
				quoted = !quoted
			}
			escaped = quoted && !escaped && c == r.escape && c != r.quote
		}
		switch {
		case c == '\r' || c == '\n':
			if !quoted {
				length, err := r.endLine(n)
				return n, n + length, err
			}
			if (c == '\n') == (r.ending == lf) {
				r.line++
			}
		case c == '\\' && (!r.csv || n == 0):
			if found, err := r.endMarker(n); found || err != nil {
				return n, endOfData, err
			}
			if !r.csv && r.in.has(n+2) {
				n++ // whatever follows is data, even a newline
			}
		}
	}
	return n, n, nil
}

// endLine checks the line ending at offset i, and returns its length.
func (r *Reader) endLine(i int) (int, error) {
	found := lf
	if r.in.data[i] == '\r' {
		found = cr
		if r.ending != cr && r.ending != lf && r.in.peek(i+1) == '\n' {
			found = crlf
		}
	}
	if r.ending == unknownEnding {
		r.ending = found
	}
	if found == r.ending {
		return len(found), nil
	}
	name, escape := "carriage return", `\r`
	if found == lf {
		name, escape = "newline", `\n`
	}
	const mixed = " If the file mixes line endings, make them all alike, or use \"dilidb load\"."
	if r.csv {
		return 0, badFormat("unquoted %s found in data", name).WithHint("Use quoted CSV field to represent %s."+mixed, name)
	}
	return 0, badFormat("literal %s found in data", name).WithHint(`Use "%s" to represent %s.`+mixed, escape, name)
}

// endMarker reports whether the backslash at offset i starts the end marker,
// which is a backslash, a period and a line ending.
func (r *Reader) endMarker(i int) (bool, error) {
	if r.in.peek(i+1) != '.' {
		return false, nil
	}
	const corrupt, mismatch = "end-of-copy marker corrupt", "end-of-copy marker does not match previous newline style"
	var nearMiss string // which in CSV is data
	c := r.in.peek(i + 2)
	if r.ending == crlf && c == '\r' {
		c = r.in.peek(i + 3)
	} else if r.ending == crlf && c == '\n' {
		nearMiss = mismatch
	}
	if c != '\r' && c != '\n' {
		nearMiss = corrupt
	}
	switch {
	case nearMiss != "" && r.csv:
		return false, nil
	case nearMiss != "":
		return false, badFormat("%s", nearMiss)
	case r.ending != unknownEnding && c != r.ending[len(r.ending)-1]:
		return false, badFormat(mismatch)
	}
	return true, nil
}
