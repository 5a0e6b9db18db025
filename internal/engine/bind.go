package engine

import (
	"fmt"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// Binding asks for a portal of a prepared statement. A session keeps none of its slices.
type Binding struct {
	Portal    string
	Statement []byte
	// Params has nil for NULL.
	Params                      [][]byte
	ParamFormats, ResultFormats Formats
}

// Bind makes a portal.
func (s *Session) Bind(b *Binding) error {
	s.startRequest()
	statement := s.prepared[string(b.Statement)]
	if statement == nil {
		return undefinedStatement(string(b.Statement))
	}
	s.Backend.SetQuery(statement.sql())
	if len(b.Params) != len(statement.params) {
		return sqlerr.New(sqlerr.ProtocolViolation, `bind message supplies %d parameters, but prepared statement "%s" requires %d`,
			len(b.Params), b.Statement, len(statement.params))
	}
	if err := b.ParamFormats.check(len(b.Params), "bind message has %d parameter formats but %d parameters"); err != nil {
		return err
	}
	if err := s.describe(statement); err != nil {
		return err
	}

	p, err := s.openPortal(b.Portal, statement)
	if err != nil {
		return err
	}
	p.params, err = s.appendParams(p.params, statement, b)
	if err != nil {
		return p.fail(err)
	}
	p.result.Formats = append(p.result.Formats, b.ResultFormats...)
	if p.result.Returns {
		if err := b.ResultFormats.check(len(p.result.Columns), "bind message has %d result formats but query has %d columns"); err != nil {
			return p.fail(err)
		}
	}

	// As in PostgreSQL, a query sees the rows as they are now, and a write as they are at its Execute.
	if statement.onlyReads() {
		return s.start(p)
	}
	s.fixSnapshot(statement)
	return nil
}

// appendParams appends the values of a Binding that has as many as its statement takes.
func (s *Session) appendParams(dst []value.Value, statement *prepared, b *Binding) ([]value.Value, error) {
	for i, raw := range b.Params {
		if err := s.need(2 * len(raw)); err != nil {
			return dst, err
		}
		v, err := s.decodeParam(statement.params[i], raw, b.ParamFormats.Binary(i))
		if err != nil {
			e := sqlerr.From(err)
			e.Where = fmt.Sprintf("portal parameter $%d", i+1)
			return dst, e
		}
		dst = append(dst, v)
	}
	return dst, nil
}

func (s *Session) decodeParam(t value.Type, raw []byte, binary bool) (value.Value, error) {
	if raw == nil {
		return value.Null, nil
	}
	if binary {
		return value.ParseBinary(t, raw, &s.Context)
	}
	if t.IsInteger() { // which keeps nothing of the text, so that need not be copied
		if v, err := value.Parse(t, tuple.View(raw), &s.Context); err == nil {
			return v, nil
		}
	}
	text, err := s.Decode(raw)
	if err != nil {
		return value.Null, err
	}
	return value.Parse(t, text, &s.Context)
}

// maxExpected bounds the parameters that a plan keeps for executions to come.
const maxExpected = 1024

// Expect says that a Binding is soon to come. When its plan next starts, it
// prefetches for all that are expected. This is only a hint: it takes no lock,
// changes no result, and leaves what is wrong with b for Bind to report.
func (s *Session) Expect(b *Binding) {
	statement := s.prepared[string(b.Statement)]
	if statement == nil || statement.planned() == nil {
		return
	}
	c := statement.compiled
	if len(b.Params) != len(c.plan.Params) || len(c.expected)+len(b.Params) > maxExpected {
		return
	}
	borrowed := s.borrowed
	if more, err := s.appendParams(c.expected, statement, b); err == nil {
		c.expected = more
	}
	s.borrowed = borrowed
}
