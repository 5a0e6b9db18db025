package engine

import (
	"math"

	"github.com/dilidb/dilidb/internal/sql/sqltext"
)

// Query runs the statements of a text as one transaction, unless they say
// otherwise. It stops at the first error.
func (s *Session) Query(sql string) error {
	s.startRequest()
	s.Backend.SetQuery(sql)
	delete(s.prepared, "")
	statements, err := s.splitter.Split(sql)
	if err != nil {
		return err
	}
	if len(statements) == 0 {
		s.client.Empty()
		return s.Sync()
	}
	defer func() {
		s.several, s.direct = false, prepared{}
		s.splitter.Release()
	}()
	s.several = len(statements) > 1
	if s.several {
		if err := s.checkSyntax(statements); err != nil {
			return err
		}
	}
	for i := range statements {
		if err := s.queryOne(&statements[i], i == len(statements)-1); err != nil {
			return err
		}
	}
	return nil
}

// checkSyntax makes sure that nothing of a text runs if any of it does not parse.
func (s *Session) checkSyntax(statements []sqltext.Statement) error {
	const keptTrees = 1000 // beyond that they would take too much memory, and are parsed twice
	for i := range statements {
		if s.cache.get(&prepared{text: &statements[i]}) != nil {
			continue
		}
		if _, err := statements[i].Tree(); err != nil {
			return err
		}
		if err := s.tx.Err(); err != nil {
			return err
		}
		if i >= keptTrees {
			statements[i].Forget()
		}
	}
	return nil
}

// queryOne runs one statement of a Query, in the unnamed portal.
func (s *Session) queryOne(text *sqltext.Statement, last bool) error {
	s.startRequest()
	defer s.endStatement()
	if err := s.tx.Err(); err != nil { // not every statement looks for itself
		return err
	}
	s.direct, s.borrowed = prepared{text: text}, len(text.SQL)
	if err := s.describe(&s.direct); err != nil {
		return err
	}
	p, err := s.openPortal("", &s.direct)
	if err != nil {
		return err
	}
	defer p.close()
	if err := s.start(p); err != nil {
		return err
	}
	if p.result.Returns {
		s.client.Describe(&p.result)
	}
	count, err := s.sendRows(p, math.MaxInt64)
	if err != nil {
		return err
	}
	if last { // a client takes the last tag to mean that all is committed
		if err := s.Sync(); err != nil {
			return err
		}
	}
	s.client.Complete(p.command, count)
	return nil
}
