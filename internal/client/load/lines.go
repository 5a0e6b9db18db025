package load

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
)

const bufferSize = 64 << 10

// lines splits text at LF, CRLF and CR. It copies and checks a block of lines at
// a time, which costs far less than doing so for each.
type lines struct {
	in io.Reader
	// check, if set, returns an error for text that the file cannot have meant.
	check  func(text string) error
	number int // of the last line returned

	block   string       // whole lines that have not been returned yet
	partial bytes.Buffer // what has been read after them
	hasCR   bool         // whether the block has a CR
	suspect bool         // whether some line of the block fails the check
}

// next returns a line without its end, or io.EOF.
func (l *lines) next() (string, error) {
	if l.block == "" {
		if err := l.readBlock(); err != nil {
			return "", err
		}
	}
	l.number++
	line := l.cutLine()
	if l.suspect {
		if err := l.check(line); err != nil {
			return "", fmt.Errorf("line %d: %w", l.number, err)
		}
	}
	return strings.TrimPrefix(line, byteOrderMark), nil // files that were joined have several
}

// cutLine removes the block's first line.
func (l *lines) cutLine() string {
	end := strings.IndexByte(l.block, '\n')
	if end < 0 {
		end = len(l.block)
	}
	if l.hasCR {
		if cr := strings.IndexByte(l.block[:end], '\r'); cr >= 0 {
			line := l.block[:cr]
			l.block = strings.TrimPrefix(l.block[cr+1:], "\n")
			return line
		}
	}
	line := l.block[:end]
	l.block = l.block[min(end+1, len(l.block)):]
	return line
}

// readBlock reads until it has at least one whole line.
func (l *lines) readBlock() error {
	size := 0
	for size == 0 {
		if l.partial.Len() > copyfmt.MaxRow {
			return fmt.Errorf("line %d is longer than %d MiB", l.number+1, copyfmt.MaxRow>>20)
		}
		_, err := io.CopyN(&l.partial, l.in, int64(max(bufferSize, l.partial.Len()/2)))
		switch {
		case err == nil:
			size = wholeLines(l.partial.Bytes())
		case errors.Is(err, io.EOF) && l.partial.Len() > 0:
			size = l.partial.Len()
		default:
			return err
		}
	}
	l.block = string(l.partial.Next(size))
	l.hasCR = strings.Contains(l.block, "\r")
	l.suspect = l.check != nil && l.check(l.block) != nil
	return nil
}

// wholeLines returns the length of data up to its last line end. A final CR has
// to wait for the byte after it.
func wholeLines(data []byte) int {
	return bytes.LastIndexAny(bytes.TrimSuffix(data, []byte("\r")), "\r\n") + 1
}

// skipTo makes the given line the next one, unless the text ends before it.
func (l *lines) skipTo(number int) error {
	for l.number+1 < number {
		_, err := l.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}
