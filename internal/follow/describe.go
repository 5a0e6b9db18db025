package follow

import (
	"context"
	"crypto/sha256"
	_ "embed" // for the query
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

//go:embed tables.sql
var tablesQuery string

// errChanged makes a worker start over at once.
var errChanged = errors.New("a definition has changed")

// describe returns the tables of the subscription's publications, in the order of
// their names. It returns a local error if they cannot be followed.
func (s *source) describe(ctx context.Context) ([]*published, error) {
	names := list(s.sub.Publications, value.QuoteLiteral)
	if err := s.checkPublications(ctx, names); err != nil {
		return nil, err
	}
	rows, err := s.query(ctx, strings.ReplaceAll(tablesQuery, "IN ($1)", "IN ("+names+")"))
	if err != nil {
		return nil, err
	}
	tables := make([]*published, len(rows))
	for i, row := range rows {
		p, err := decodeTable(row[0], row[1], s.sub.Mirror)
		if err != nil {
			return nil, err
		}
		if p.Lists > 1 {
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "table %s has different column lists in different publications", p).
				WithHint("Give it the same list in all of them.")
		}
		if i > 0 && tables[i-1].here == p.here {
			return nil, sqlerr.New(sqlerr.DuplicateTable, "the published tables %s and %s would both be public.%s here", tables[i-1], p, p.local()).
				WithHint("Take one of them out of the publication, or subscribe WITH (mirror = true).")
		}
		tables[i] = p
	}
	return tables, nil
}

// decodeTable reads a row of tables.sql.
func decodeTable(definition, details string, mirror bool) (*published, error) {
	p := new(published)
	if err := json.Unmarshal([]byte(definition), p); err != nil {
		return nil, err
	}
	if err := json.Unmarshal([]byte(details), &p.details); err != nil {
		return nil, err
	}
	p.here = schema.Name{Schema: schema.Public, Name: p.Name}
	if mirror {
		p.here.Schema = p.Schema
		// The identity becomes a unique index, which rows from before it might break.
		for _, ix := range p.details.Indexes {
			if ix.Identity {
				definition += fmt.Sprint(ix.Keys, ix.Primary)
			}
		}
	}
	p.digest = sha256.Sum256([]byte(definition))
	return p, nil
}

// checkLogged returns an error if the source's log lacks the changes of some part of the tables.
func checkLogged(tables []*published) error {
	for _, p := range tables {
		if p.Unlogged != "" {
			return sqlerr.New(sqlerr.FeatureNotSupported, "the source sends no changes of partition %s, which is unlogged or foreign", p.Unlogged).
				WithHint("In the source, detach it or make it a logged table.")
		}
	}
	return nil
}

// checkPublications returns an error unless each publication exists and sends every kind of change.
func (s *source) checkPublications(ctx context.Context, names string) error {
	rows, err := s.query(ctx, "SELECT pubname, pubinsert AND pubupdate AND pubdelete AND pubtruncate FROM pg_publication WHERE pubname IN ("+names+")")
	if err != nil {
		return err
	}
	for _, name := range s.sub.Publications {
		i := slices.IndexFunc(rows, func(row []string) bool { return row[0] == name })
		if i < 0 {
			return sqlerr.New(sqlerr.UndefinedObject, `publication "%s" does not exist in the source`, name).
				WithHint("Create it there, or subscribe to another.")
		}
		if rows[i][1] != "t" {
			return sqlerr.New(sqlerr.FeatureNotSupported, `publication "%s" leaves out some kinds of change, so its tables would drift from the source`, name).
				WithHint("In the source, run ALTER PUBLICATION %s SET (publish = 'insert, update, delete, truncate').", value.QuoteIdent(name))
		}
	}
	return nil
}

// redescribe brings the details of tables up to date. It returns errChanged if more than those differs.
func (s *source) redescribe(ctx context.Context, tables []*published) error {
	now, err := s.describe(ctx)
	if isLocal(err) {
		return errChanged
	}
	if err != nil {
		return err
	}
	if !slices.EqualFunc(now, tables, func(a, b *published) bool { return a.digest == b.digest }) {
		return errChanged
	}
	for i, p := range tables {
		p.details = now[i].details
	}
	return nil
}
