package settings

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Run runs a SET or a RESET, and returns its command tag.
func (s *Settings) Run(n *pg.VariableSetStmt) (tag string, err error) {
	switch {
	case n.Kind == pg.VariableSetKind_VAR_RESET_ALL:
		s.ResetAll()
		return "RESET", nil
	case n.Kind == pg.VariableSetKind_VAR_RESET:
		return "RESET", s.Reset(n.Name, n.IsLocal)
	case n.Kind == pg.VariableSetKind_VAR_SET_DEFAULT:
		return "SET", s.Reset(n.Name, n.IsLocal)
	case n.Kind == pg.VariableSetKind_VAR_SET_VALUE:
		return "SET", s.Set(n.Name, valueText(n), n.IsLocal)
	case n.Name == "TRANSACTION":
		return "SET", s.SetTransaction(n.Args)
	case n.Name == "SESSION CHARACTERISTICS":
		return "SET", s.setModes("default_", n.Args, n.IsLocal)
	}
	return "", sqlerr.Unsupported("this form of SET")
}

// SetTransaction applies the modes of a BEGIN or a SET TRANSACTION.
func (s *Settings) SetTransaction(modes []*pg.Node) error { return s.setModes("", modes, true) }

// setModes relies on the parser, which names each mode as its parameter is named.
func (s *Settings) setModes(prefix string, modes []*pg.Node, local bool) error {
	for _, node := range modes {
		mode := node.GetDefElem()
		if err := s.Set(prefix+mode.Defname, sqltext.Text(mode.Arg), local); err != nil {
			return err
		}
	}
	return nil
}

// valueText joins the values of a SET into the parameter's text.
func valueText(n *pg.VariableSetStmt) string {
	words := make([]string, len(n.Args))
	for i, arg := range n.Args {
		words[i] = sqltext.Text(arg)
		if n.Name == "search_path" {
			words[i] = value.QuoteIdent(words[i])
		}
	}
	return strings.Join(words, ", ")
}
