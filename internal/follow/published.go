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

// published is a table of the source, as the publications show it.
type published struct {
	OID          uint32
	Schema, Name string
	Partitioned  bool
	Filter       string
	// Lists counts its different column lists.
	Lists   int
	Columns []publishedColumn

	keys []publishedKey
	// digest covers all but the keys, and the table's history too.
	digest [sha256.Size]byte
}

type publishedColumn struct {
	Name string
	// Type and Mod are as the stream has them. Under a domain, the others differ.
	Type, Base   value.Type
	Mod, BaseMod int32
	TypeName     string
}

// publishedKey is a primary key or a replica identity.
type publishedKey struct {
	Primary bool
	Columns []string
}

// describe returns the tables of the subscription's publications, in the order of their names.
func (s *source) describe(ctx context.Context) ([]*published, error) {
	names := list(s.sub.Publications, value.QuoteLiteral)
	if err := s.checkPublications(ctx, names); err != nil {
		return nil, err
	}
	rows, err := s.query(ctx, strings.ReplaceAll(tablesQuery, "($1)", "("+names+")"))
	if err != nil {
		return nil, err
	}
	tables := make([]*published, len(rows))
	for i, row := range rows {
		p := &published{digest: sha256.Sum256([]byte(row[0]))}
		if err := errors.Join(json.Unmarshal([]byte(row[0]), p), json.Unmarshal([]byte(row[1]), &p.keys)); err != nil {
			return nil, err
		}
		tables[i] = p
		if i > 0 && tables[i-1].Name == p.Name {
			return nil, sqlerr.New(sqlerr.DuplicateTable, "the published tables %s and %s would both be public.%s here", tables[i-1], p, p.local()).
				WithHint("Take one of them out of the publication.")
		}
		if p.Lists > 1 {
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "table %s has different column lists in different publications", p).
				WithHint("Give it the same list in all of them.")
		}
	}
	return tables, nil
}

func (s *source) checkPublications(ctx context.Context, names string) error {
	rows, err := s.query(ctx, "SELECT pubname, pubinsert AND pubupdate AND pubdelete AND pubtruncate FROM pg_publication WHERE pubname IN ("+names+")")
	if err != nil {
		return err
	}
	for _, name := range s.sub.Publications {
		if i := slices.IndexFunc(rows, func(row []string) bool { return row[0] == name }); i < 0 {
			return sqlerr.New(sqlerr.UndefinedObject, `publication "%s" does not exist in the source`, name).
				WithHint("Create it there, or subscribe to another.")
		} else if rows[i][1] != "t" {
			return sqlerr.New(sqlerr.FeatureNotSupported, `publication "%s" leaves out some kinds of change, so its tables would drift from the source`, name).
				WithHint("In the source, run ALTER PUBLICATION %s SET (publish = 'insert, update, delete, truncate').", value.QuoteIdent(name))
		}
	}
	return nil
}

// awaitVisible waits until queries see the DDL of a transaction, which is streamed before that.
func (s *source) awaitVisible(ctx context.Context, xid uint32) error {
	for {
		rows, err := s.query(ctx, fmt.Sprintf("SELECT FROM pg_locks WHERE transactionid = '%d' LIMIT 1", xid))
		if len(rows) == 0 || !pause(ctx, firstRetry) {
			return errors.Join(err, ctx.Err())
		}
	}
}

// errChanged makes a worker start over at once.
var errChanged = errors.New("a definition has changed")

// expect returns errChanged unless the source still describes its tables so.
func (s *source) expect(ctx context.Context, tables []*published) error {
	now, err := s.describe(ctx)
	if isLocal(err) || err == nil && !slices.EqualFunc(now, tables, func(a, b *published) bool { return a.digest == b.digest }) {
		return errChanged
	}
	return err
}

func (p *published) String() string { return value.QuoteIdent(p.Schema) + "." + p.local() }

// local returns the name of the local table, as SQL.
func (p *published) local() string { return value.QuoteIdent(p.Name) }

func (p *published) column(name string) int {
	return slices.IndexFunc(p.Columns, func(c publishedColumn) bool { return c.Name == name })
}

// selectAll returns the source's query for the published rows and columns, which ends in a condition.
func (p *published) selectAll() string {
	names := make([]string, len(p.Columns))
	for i, c := range p.Columns {
		names[i] = c.Name
	}
	only, filter := "ONLY", "true"
	if p.Partitioned {
		only = ""
	}
	if p.Filter != "" {
		filter = p.Filter
	}
	return fmt.Sprintf("SELECT %s FROM %s %s.%s WHERE %s", list(names, quote), only, quote(p.Schema), quote(p.Name), filter)
}

// shape is the digest of p and of its local table. Whatever DDL changes the local
// rows gives the table another heap or another list of columns.
func (p *published) shape(t *schema.Table) string {
	hash := sha256.New()
	fmt.Fprint(hash, p.digest, t.HeapID)
	for _, c := range t.Columns {
		fmt.Fprintf(hash, " %q", c.Name)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:16])
}
