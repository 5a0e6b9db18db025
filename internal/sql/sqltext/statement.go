// Package sqltext stands between a client's text and the parser. One pass over
// the tokens splits the text into statements, refuses nesting that would crash
// the parser, and finds each statement's shape and literals, so that a shape
// that has been planned before need not be parsed at all.
package sqltext

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	pg "github.com/pganalyze/pg_query_go/v5"
	"github.com/pganalyze/pg_query_go/v5/parser"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Statement is one statement of a text.
type Statement struct {
	SQL string
	// Shape is SQL with each of Literals replaced by a mark for its type.
	Shape    []byte
	Literals []Literal
	// whole is the text that SQL is a part of, from start on.
	whole    string
	start    int
	tree     *pg.Node
	tokens   int
	splitter *Splitter
}

// What reading a text costs at its peak, as measured.
const (
	splitBytesPerToken = 200
	splitBytesPerByte  = 3
	parseBytesPerToken = 400
	parseBytesPerByte  = 6
)

// longText is the size from which reading a text takes long enough to be interrupted.
const longText = 8 << 10

// Literal is a plain number or string.
type Literal struct {
	// Text is the number's digits or the string's contents.
	Text string
	// At is its offset in the statement. MinusAt is that of a minus sign just before it, or -1.
	At, MinusAt int
}

// Clone returns a copy that outlives the Splitter's next use.
func (s *Statement) Clone() *Statement {
	c := *s
	c.Shape, c.Literals = bytes.Clone(s.Shape), slices.Clone(s.Literals)
	return &c
}

// Position turns an offset in the statement into an error's position in the
// whole text. The parser's "unknown", -1, gives none.
func (s *Statement) Position(offset int) int {
	if offset < 0 || offset > len(s.SQL) {
		return 0
	}
	return utf8.RuneCountInString(s.whole[:s.start]) + utf8.RuneCountInString(s.SQL[:offset]) + 1
}

// Locate returns err with the position of an offset in the statement.
func (s *Statement) Locate(err error, offset int) error {
	e := sqlerr.From(err)
	e.Position = s.Position(offset)
	return e
}

// Tree parses the statement.
func (s *Statement) Tree() (*pg.Node, error) {
	if s.tree != nil {
		return s.tree, nil
	}
	result, err := s.parse()
	if syntax, ok := errors.AsType[*parser.Error](err); ok {
		return nil, s.syntaxError(syntax)
	}
	if err != nil {
		return nil, err
	}
	if len(result.Stmts) != 1 {
		return nil, sqlerr.New(sqlerr.SyntaxError, "syntax error: expected one statement")
	}
	s.tree = result.Stmts[0].Stmt
	return s.tree, nil
}

// parse runs the parser, which cannot be stopped. So a long text is parsed on
// the side, and left to finish there if the statement is interrupted.
func (s *Statement) parse() (*pg.ParseResult, error) {
	release, err := s.splitter.Memory.Reserve(parseBytesPerToken*s.tokens + parseBytesPerByte*len(s.SQL))
	if err != nil {
		return nil, err
	}
	if len(s.SQL) < longText {
		defer release()
		return parse(s.SQL)
	}

	var result *pg.ParseResult
	done := make(chan error, 1)
	go func(sql string) {
		var err error
		result, err = parse(sql)
		release()
		done <- err
	}(s.SQL)
	for {
		select {
		case err := <-done:
			return result, err
		case <-time.After(50 * time.Millisecond):
			if err := s.splitter.interrupted(); err != nil {
				return nil, err
			}
		}
	}
}

func parse(sql string) (*pg.ParseResult, error) {
	result, err := pg.Parse(sql)
	if _, isSyntax := errors.AsType[*parser.Error](err); err != nil && !isSyntax {
		return nil, errTooDeep() // to be decoded
	}
	return result, err
}

// Keeps returns the bytes of text that the statement, or any part of it, keeps alive.
func (s *Statement) Keeps() int { return len(s.whole) }

// HasWord reports whether the statement has a keyword, for the few things that its tree does not tell.
func (s *Statement) HasWord(word string) bool {
	lex := lexer{text: s.SQL}
	for t := lex.next(); t.kind != endToken; t = lex.next() {
		if t.kind == wordToken && strings.EqualFold(t.text, word) {
			return true
		}
	}
	return false
}

// Forget drops the parse tree, which is many times the size of the text.
func (s *Statement) Forget() { s.tree = nil }

// syntaxError guesses the code from the message, since the parser drops it.
func (s *Statement) syntaxError(e *parser.Error) error {
	err := sqlerr.New(sqlerr.SyntaxError, "%s", e.Message)
	switch {
	case strings.HasPrefix(e.Message, "invalid byte sequence"):
		err.Code = sqlerr.CharacterNotInRepertoire
	case strings.HasPrefix(e.Message, "syntax error"):
	case strings.Contains(e.Message, "not supported"), strings.Contains(e.Message, "implemented"):
		err.Code = sqlerr.FeatureNotSupported
	}
	if e.Cursorpos > 0 {
		err.Position = utf8.RuneCountInString(s.whole[:s.start]) + e.Cursorpos
	}
	return err
}

// Parse returns the one statement of sql, parsed.
func Parse(sql string) (*Statement, *pg.Node, error) {
	statements, err := new(Splitter).Split(sql)
	if err != nil {
		return nil, nil, err
	}
	if len(statements) != 1 {
		return nil, nil, sqlerr.New(sqlerr.SyntaxError, "syntax error: expected one statement")
	}
	tree, err := statements[0].Tree()
	return &statements[0], tree, err
}

// Strings returns the words of a list such as a qualified name.
func Strings(nodes []*pg.Node) []string {
	words := make([]string, len(nodes))
	for i, n := range nodes {
		words[i] = n.GetString_().GetSval()
	}
	return words
}
