// Package schema holds the definitions of databases, schemas, tables, indexes,
// sequences, roles and subscriptions.
//
// A definition is immutable once it is in the catalog: DDL puts a changed copy
// in its place, so a plan is current for as long as its pointers are. The JSON
// form is disk format.
package schema

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// MaxColumns is the most columns that a table can have had.
const MaxColumns = 1600

// Table is a table of the user's, or a virtual one.
type Table struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`
	Meta
	// Columns keeps the place of a dropped column, as tuples do.
	Columns []Column `json:"columns"`
	Checks  []Check  `json:"checks,omitempty"`
	Indexes []*Index `json:"indexes,omitempty"`
	// ForeignKeys are those from this table, oldest first.
	ForeignKeys []ForeignKey `json:"foreignKeys,omitempty"`
	// Options are storage hints, which change nothing.
	Options []Option `json:"options,omitempty"`
	Source  *Source  `json:"source,omitempty"`
	// HeapID is Heap's name on disk.
	HeapID uint64       `json:"heap"`
	Heap   *table.Table `json:"-"`

	// A virtual table has Rows, and no Heap.
	Rows func() []expr.Row `json:"-"`
	// OnCommit says what each commit does to a temporary table.
	OnCommit CommitAction `json:"-"`
	// SavedWithNames marks a definition whose form on disk names relations, as format 1
	// did, where this one has their OIDs. It must be saved again when one is renamed.
	SavedWithNames bool `json:"-"`
}

// CommitAction is an ON COMMIT clause.
type CommitAction uint8

// The actions.
const (
	PreserveRows CommitAction = iota
	DeleteRows
	DropTable
)

// Column is a column of a table.
type Column struct {
	Name    string     `json:"name"`
	Type    value.Type `json:"type"`
	Mod     int32      `json:"mod"`
	NotNull bool       `json:"notNull,omitempty"`
	// Default is an expression as expr.Print writes it, with OIDs for relations' names.
	Default string `json:"default,omitempty"`
	// DefaultOID is only for pg_attrdef and pg_depend, and is given anew at each start.
	DefaultOID uint32 `json:"-"`
	// Identity is IdentityAlways, IdentityByDefault or empty. Default draws the numbers.
	Identity string `json:"identity,omitempty"`
	Dropped  bool   `json:"dropped,omitempty"`
	// Missing is the value in rows that are older than the column; nil is NULL.
	Missing *Stored `json:"missing,omitempty"`
	Comment string  `json:"comment,omitempty"`
}

// The kinds of identity column, as pg_attribute spells them.
const (
	IdentityAlways    = "a"
	IdentityByDefault = "d"
)

// Stored is a value that is not NULL, in a form that JSON keeps exactly.
type Stored struct {
	N int64  `json:"n,string"`
	S []byte `json:"s,omitempty"`
}

// Check is a CHECK constraint.
type Check struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`
	// Expr has the form of a column's Default, and reads Columns.
	Expr    string `json:"expr"`
	Columns []int  `json:"columns"`
	Comment string `json:"comment,omitempty"`
	// NotValid is set if the rows that are older than the check have not been tried.
	NotValid bool `json:"notValid,omitempty"`
}

// Option is a name and value from a WITH list.
type Option struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Clone returns a copy whose lists may be changed.
func (t *Table) Clone() *Table {
	c := *t
	c.Columns, c.Checks, c.Indexes = slices.Clone(t.Columns), slices.Clone(t.Checks), slices.Clone(t.Indexes)
	c.ForeignKeys = slices.Clone(t.ForeignKeys)
	c.SavedWithNames = false
	return &c
}

// Expressions returns the table's defaults and checks.
func (t *Table) Expressions() []*string {
	var all []*string
	for i := range t.Columns {
		all = append(all, &t.Columns[i].Default)
	}
	for i := range t.Checks {
		all = append(all, &t.Checks[i].Expr)
	}
	return all
}

// NumberDefaults gives an OID to each default that has none.
func (t *Table) NumberDefaults(newOID func() uint32) {
	for i, c := range t.Columns {
		if c.Default != "" && c.DefaultOID == 0 {
			t.Columns[i].DefaultOID = newOID()
		}
	}
}

// Violation adds to an error the table whose rule a row has broken.
func (t *Table) Violation(err *sqlerr.Error) *sqlerr.Error {
	err.Schema, err.Table = t.Schema, t.Name
	return err
}

// Column returns the position of a column, or -1.
func (t *Table) Column(name string) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name && !c.Dropped })
}

// Live returns the positions of the columns that are not dropped.
func (t *Table) Live() []int {
	var live []int
	for i, c := range t.Columns {
		if !c.Dropped {
			live = append(live, i)
		}
	}
	return live
}

// PrimaryKey returns the index of the primary key, or nil.
func (t *Table) PrimaryKey() *Index {
	for _, ix := range t.Indexes {
		if ix.Constraint == PrimaryKey {
			return ix
		}
	}
	return nil
}

// Storage returns what the heap needs to know of the columns.
func (t *Table) Storage() []tuple.Column {
	columns := make([]tuple.Column, len(t.Columns))
	for i, c := range t.Columns {
		columns[i] = tuple.Column{Type: c.Type, Missing: value.Null}
		if c.Missing != nil {
			columns[i].Missing = value.Value{N: c.Missing.N, S: string(c.Missing.S)}
		}
	}
	return columns
}

// Role is a login.
type Role struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`
	Meta
	Login bool `json:"login,omitempty"`
	// CreateDB lets the role create databases, which it then owns.
	CreateDB bool `json:"createdb,omitempty"`
	// Verifier is a SCRAM verifier as PostgreSQL writes them; never a password.
	Verifier string `json:"verifier,omitempty"`
	// Reads and Writes are membership of pg_read_all_data and pg_write_all_data.
	Reads  bool `json:"reads,omitempty"`
	Writes bool `json:"writes,omitempty"`
}

// Subscription follows publications of a PostgreSQL server.
type Subscription struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`
	Meta
	// Connection may hold a password.
	Connection   string   `json:"connection"`
	Publications []string `json:"publications"`
	Slot         string   `json:"slot,omitempty"`
	Enabled      bool     `json:"enabled,omitempty"`
	// Mirror makes the definitions of the local tables follow the source's too.
	Mirror bool `json:"mirror,omitempty"`
}

// Source marks a table that only a subscription may write.
type Source struct {
	Subscription string `json:"subscription"`
	// Shape is a digest of the published and the local definition that the rows
	// were copied under, or empty before that. Any other digest calls for a new copy.
	Shape string `json:"shape,omitempty"`
	// File names the source's storage that the rows came from, where a change of that matters.
	File uint32 `json:"file,omitempty"`

	// The rest is only for a mirror. Table is the OID of the source's table.
	Table uint32 `json:"table,omitempty"`
	// Columns has the origin of each local column, by position.
	Columns []SourceColumn `json:"columns,omitempty"`
	// Indexes has, by a signature of each of the source's indexes, the OID of the
	// one that was made for it here, or 0.
	Indexes map[string]uint32 `json:"indexes,omitempty"`
}

// SourceColumn is a column of the source's table: its number there, and the name of its type.
type SourceColumn struct {
	Number int    `json:"number"`
	Type   string `json:"type"`
}
