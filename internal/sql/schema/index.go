package schema

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// The index methods.
const (
	Dili  = "dili"
	BTree = "btree"
)

// The constraints that an index can stand for, as pg_constraint spells them.
const (
	PrimaryKey = "p"
	UniqueKey  = "u"
)

// Index is an index of a table.
type Index struct {
	OID     uint32        `json:"oid"`
	Name    string        `json:"name"`
	Method  string        `json:"method"`
	Columns []IndexColumn `json:"columns"`
	// Unique says that no two rows have one key at any moment. So it is false for a
	// key that is Deferrable, which is checked only after its rows are written.
	Unique bool `json:"unique,omitempty"`
	Timing
	// Constraint is PrimaryKey, UniqueKey or empty. The constraint shares the index's name and OID.
	Constraint string   `json:"constraint,omitempty"`
	Options    []Option `json:"options,omitempty"`
	// An index and its constraint each have a comment.
	Comment           string `json:"comment,omitempty"`
	ConstraintComment string `json:"constraintComment,omitempty"`

	Tree *table.Index `json:"-"`
	// Invalid says why the index could not be built as defined when the server
	// started, or is empty. Tree is then a stand-in: no plan may read it, or rely on Unique.
	Invalid string `json:"-"`
}

// IndexColumn is a column of an index. Its order is only recorded: every index
// can be read both ways, with NULLs at either end.
type IndexColumn struct {
	Column     int  `json:"column"`
	Desc       bool `json:"desc,omitempty"`
	NullsFirst bool `json:"nullsFirst,omitempty"`
	// Class is the operator class that was named, unless that is the default. It changes nothing.
	Class string `json:"class,omitempty"`
}

// Positions returns the positions of the index's columns in the table.
func (ix *Index) Positions() []int {
	positions := make([]int, len(ix.Columns))
	for i, c := range ix.Columns {
		positions[i] = c.Column
	}
	return positions
}

// IntegerKey reports whether ix has one column whose values are their own keys. Other keys are encoded.
func (t *Table) IntegerKey(ix *Index) bool {
	if len(ix.Columns) > 1 {
		return false
	}
	typ := t.Columns[ix.Columns[0].Column].Type
	return typ.IsInteger() || typ == value.Date || typ == value.Time || typ == value.Timestamp || typ == value.Timestamptz
}

// Build bulk-loads ix.Tree, as table.CreateIndex says.
func (t *Table) Build(tx *table.Tx, ix *Index) error {
	options, err := ix.diliOptions()
	if err != nil {
		return err
	}
	spec := t.plainSpec(ix)
	spec.Dili = ix.Method == Dili
	spec.Options = options
	ix.Invalid = ""
	ix.Tree, err = t.Heap.CreateIndex(tx, spec)
	return err
}

// plainSpec describes ix as a B-tree without options.
func (t *Table) plainSpec(ix *Index) table.IndexSpec {
	return table.IndexSpec{Columns: ix.Positions(), Unique: ix.Unique, Encoded: !t.IntegerKey(ix)}
}

// Recover is Build for a server that is starting. An index is derived from the
// rows, so one that cannot be built must not keep the owner from them. It becomes
// invalid, with a tree that takes any rows and still refuses new duplicates.
func (t *Table) Recover(ix *Index) error {
	err := t.Build(nil, ix)
	if err == nil {
		return nil
	}
	ix.Invalid = err.Error()
	if conflict, ok := errors.AsType[*table.Conflict](err); ok {
		ix.Invalid = "key " + t.DescribeKey(ix, conflict.Tuple, &value.Context{Zone: time.UTC}) + " is duplicated"
	}
	spec := t.plainSpec(ix)
	spec.KeepDuplicates = true
	ix.Tree, err = t.Heap.CreateIndex(nil, spec)
	return err
}

// indexHints are PostgreSQL's options for B-trees, which change nothing here.
var indexHints = []string{"fillfactor", "deduplicate_items"}

var diliOptions = map[string]func(string) (dili.Option, error){
	"local_optimization": parsed(parseBool, dili.WithLocalOptimization),
	"adjustment":         parsed(parseBool, dili.WithAdjustment),
	"sampling":           parsed(parseBool, dili.WithSampling),
	"eta":                parsed(parseFloat, dili.WithEta),
	"lambda":             parsed(parseFloat, dili.WithLambda),
	"rho":                parsed(parseFloat, dili.WithRho),
	"omega":              parsed(strconv.Atoi, dili.WithOmega),
}

func parsed[T bool | float64 | int](parse func(string) (T, error), with func(T) dili.Option) func(string) (dili.Option, error) {
	return func(text string) (dili.Option, error) {
		v, err := parse(text)
		if err != nil {
			return nil, err
		}
		_, err = dili.New(with(v))
		return with(v), err
	}
}

func parseFloat(text string) (float64, error) { return strconv.ParseFloat(text, 64) }

func parseBool(text string) (bool, error) {
	v, err := value.Parse(value.Bool, text, nil)
	return v.True(), err
}

func (ix *Index) diliOptions() ([]dili.Option, error) {
	var options []dili.Option
	for _, o := range ix.Options {
		if slices.Contains(indexHints, o.Name) {
			continue
		}
		parse := diliOptions[o.Name]
		if parse == nil || ix.Method != Dili {
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized parameter "%s"`, o.Name).
				WithHint("A dili index takes local_optimization, adjustment, sampling, eta, lambda, rho and omega.")
		}
		option, err := parse(o.Value)
		if err != nil {
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for option "%s": %s`, o.Name, o.Value).
				WithDetail("%v", err)
		}
		options = append(options, option)
	}
	return options, nil
}

// DescribeKey writes a tuple's key as messages have it: (a, b)=(1, 2).
func (t *Table) DescribeKey(ix *Index, row tuple.Tuple, c *value.Context) string {
	var names, values []string
	for _, i := range ix.Positions() {
		names = append(names, value.QuoteIdent(t.Columns[i].Name))
		values = append(values, t.Columns[i].Describe(t.Heap.Layout().Get(row, i), c))
	}
	return "(" + strings.Join(names, ", ") + ")=(" + strings.Join(values, ", ") + ")"
}

// Describe writes one of the column's values for a message, cut short if it is long.
func (col *Column) Describe(v value.Value, c *value.Context) string {
	const longest = 64
	if v.Null {
		return "null"
	}
	text := value.Describe(col.Type, v, c)
	if len(text) > longest {
		return strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return text
}
