package engine

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/sqltext"
)

func (s *Session) roleCommand(tree *pg.Node) (tag string, err error) {
	return "", sqlerr.Unsupported(sqltext.Describe(tree))
}
