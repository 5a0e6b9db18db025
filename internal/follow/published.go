package follow

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// published is a table of the source, as the publications show it. The exported
// fields, here and in the types below, are read from the JSON of tables.sql.
type published struct {
	OID          uint32
	Schema, Name string
	Partitioned  bool
	Filter       string
	// Lists counts its different column lists.
	Lists   int
	Columns []publishedColumn
	// Parts has the OIDs of the table and of all its partitions.
	Parts []uint32
	// Unlogged names one of those whose changes are not in the source's log, if there is one.
	Unlogged string

	details tableDetails
	// digest covers all but the details, and the table's history too.
	digest [sha256.Size]byte
	// here is the name of the local table.
	here schema.Name
}

// tableDetails is what can change about a published table without a change to its rows.
type tableDetails struct {
	// File names the table's storage, or is 0 where that does not matter. ChangedBy
	// is the transaction that last changed its row in pg_class, which has that name.
	File, ChangedBy uint32
	// RowTypes lists the OIDs of the relations that define its columns' composite types.
	RowTypes  string
	Generated []string
	Indexes   []publishedIndex
	// Parents names the tables that it inherits from, other than as a partition.
	Parents []string
}

type publishedColumn struct {
	// Number stays the same when the column is renamed.
	Number int
	Name   string
	// Type and Mod are as the stream has them. Under a domain, the others differ.
	Type, Base   value.Type
	Mod, BaseMod int32
	TypeName     string
	// Enum is set if Base is an enum or an array of one.
	Enum *publishedEnum
}

type publishedEnum struct {
	Schema, Name string
	Array        bool
	Labels       []string
}

type publishedIndex struct {
	Name    string
	Primary bool
	// Unique is set if no two rows share the keys, even within a transaction.
	Unique bool
	// Identity is set if the stream names rows by these keys.
	Identity bool
	// Plain is set for a B-tree or hash index without expressions or a condition.
	Plain bool
	Keys  []indexKey
}

type indexKey struct {
	// Column is empty for an expression.
	Column string
	// Order has the bits of pg_index.indoption.
	Order int
}

// The bits of an indexKey's Order.
const (
	descending = 1 << iota
	nullsFirst
)

func (p *published) String() string {
	return value.QuoteIdent(p.Schema) + "." + value.QuoteIdent(p.Name)
}

// local returns the name of the local table, as a message shows it in SQL.
func (p *published) local() string {
	if p.here.Schema == schema.Public {
		return value.QuoteIdent(p.Name)
	}
	return p.String()
}

// column returns the position of a published column, or -1.
func (p *published) column(name string) int {
	return slices.IndexFunc(p.Columns, func(c publishedColumn) bool { return c.Name == name })
}

// hasKeys reports whether all the keys of an index are published columns.
func (p *published) hasKeys(ix publishedIndex) bool {
	return !slices.ContainsFunc(ix.Keys, func(k indexKey) bool { return p.column(k.Column) < 0 })
}

// selectAll returns the source's query for the published rows and columns, which ends in a condition.
func (p *published) selectAll() string {
	names := list(p.Columns, func(c publishedColumn) string { return quote(c.Name) })
	only, filter := "ONLY", "true"
	if p.Partitioned {
		only = ""
	}
	if p.Filter != "" {
		filter = p.Filter
	}
	return fmt.Sprintf("SELECT %s FROM %s %s.%s WHERE %s", names, only, quote(p.Schema), quote(p.Name), filter)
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

// firstUserOID is where the OIDs of a source's own types start. From there on, the
// same number means different things on the two sides.
const firstUserOID = 16384

// builtin reports whether the column's type is one of PostgreSQL's that dilidb has
// too. One that names an object of the source, such as regclass, does not count.
func (c *publishedColumn) builtin() bool {
	if c.Base >= firstUserOID {
		return false
	}
	t := c.Base
	if t.Elem() != 0 {
		t = t.Elem()
	}
	return t.Valid() && (!t.IsOID() || t == value.OID)
}
