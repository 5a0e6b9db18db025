package sqltext

import (
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Splitter splits texts.
type Splitter struct {
	// Memory is asked for what long texts need, here and in the parser.
	Memory *memory.Limit
	// Interrupted, if set, returns the error with which to stop work on a long text.
	Interrupted func() error

	statements []Statement
	shapes     []byte
	literals   []Literal
	depth      depthGauge
}

// Split returns the statements of a text, but for empty ones. They are good
// until the next call.
func (sp *Splitter) Split(text string) ([]Statement, error) {
	sp.Release()
	size := splitBytesPerByte * len(text)
	if err := sp.Memory.Hold(size, size); err != nil {
		return nil, err
	}
	for start := 0; start < len(text); {
		end, err := sp.statement(text, start)
		if err != nil {
			return nil, err
		}
		start = end
	}
	return sp.statements, nil
}

// Release lets go of the last text, whose statements are then good no longer.
func (sp *Splitter) Release() {
	const keep = 256
	if cap(sp.statements)+cap(sp.literals) > keep || cap(sp.shapes) > 64*keep {
		sp.statements, sp.shapes, sp.literals = nil, nil, nil
	}
	clear(sp.statements)
	clear(sp.literals)
	sp.statements, sp.shapes, sp.literals = sp.statements[:0], sp.shapes[:0], sp.literals[:0]
}

func (sp *Splitter) interrupted() error {
	if sp.Interrupted == nil {
		return nil
	}
	return sp.Interrupted()
}

// chargeToken is called for each token of a long text, with the token's offset.
func (sp *Splitter) chargeToken(at int) error {
	if err := sp.interrupted(); err != nil {
		return err
	}
	return sp.Memory.Hold(splitBytesPerByte*at, splitBytesPerToken)
}

// statement reads up to and including the next semicolon outside parentheses.
func (sp *Splitter) statement(text string, start int) (end int, err error) {
	s := Statement{SQL: text[start:], whole: text, start: start, splitter: sp}
	shapeStart, literalsStart := len(sp.shapes), len(sp.literals)
	sp.depth.reset()
	lex := lexer{text: s.SQL}
	copied, empty := 0, true
	for last := (token{}); ; empty = false {
		t := lex.next()
		if t.kind == junkToken {
			return 0, s.Locate(sqlerr.New(sqlerr.SyntaxError, `trailing junk after numeric literal at or near "%s"`, t.text), t.at)
		}
		if t.kind == endToken || t.text == ";" && sp.depth.parens == 0 {
			break
		}
		s.tokens++
		if start+t.at > longText {
			if err := sp.chargeToken(start + t.at); err != nil {
				return 0, err
			}
		}
		if !sp.depth.add(t) {
			return 0, errTooDeep()
		}
		if mark, literal := classify(t); mark != 0 {
			literal.MinusAt = -1
			if last.text == "-" {
				literal.MinusAt = last.at
			}
			sp.literals = append(sp.literals, literal)
			sp.shapes = append(append(sp.shapes, s.SQL[copied:t.at]...), 0, mark)
			copied = lex.at
		}
		last = t
	}
	if !empty {
		s.SQL = s.SQL[:lex.at]
		sp.shapes = append(sp.shapes, s.SQL[copied:]...)
		s.Shape, s.Literals = sp.shapes[shapeStart:len(sp.shapes):len(sp.shapes)], sp.literals[literalsStart:]
		sp.statements = append(sp.statements, s)
	}
	return start + lex.at, nil
}

// classify returns the mark for a literal's type, or 0 if t stays in the shape.
func classify(t token) (mark byte, literal Literal) {
	literal = Literal{Text: t.text, At: t.at}
	switch t.kind {
	case stringToken:
		literal.Text = strings.ReplaceAll(t.text[1:len(t.text)-1], "''", "'")
		return 's', literal
	case decimalToken:
		return 'n', literal
	case integerToken:
		switch n, _ := strconv.ParseUint(t.text, 10, 64); {
		case n < 1<<31:
			return '4', literal
		case n == 1<<31 || n == 1<<63: // a minus sign would change the type
			return 0, literal
		case n < 1<<63:
			return '8', literal
		}
		return 'n', literal
	}
	return 0, literal
}
