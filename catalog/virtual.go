package catalog

import (
	"fmt"
	"hash/fnv"
	"strings"

	"github.com/dilidb/dilidb/internal/expr"
	"github.com/dilidb/dilidb/internal/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// systemTable defines a virtual table whose rows come from the catalog.
type systemTable struct {
	schema, name string
	columns      string
	rows         func(*View) []expr.Row
}

// Define adds a virtual table to pg_catalog, for rows that the catalog does not
// know. The columns are written "name type, ...", with pg_type's names of types.
func (v *View) Define(name, columns string, rows func() []expr.Row) {
	v.define(schema.Name{Schema: schema.PgCatalog, Name: name}, columns, rows)
}

func (v *View) define(name schema.Name, columns string, rows func() []expr.Row) {
	hash := fnv.New32a()
	hash.Write([]byte(name.String()))
	t := &schema.Table{OID: 4000 + hash.Sum32()%(firstOID-4000), Schema: name.Schema, Name: name.Name, Rows: rows}
	for column := range strings.SplitSeq(columns, ",") {
		words := strings.Fields(column)
		typ, ok := value.Lookup(words[1])
		if !ok {
			panic(fmt.Sprintf("virtual table %s: no type %q", name, words[1]))
		}
		t.Columns = append(t.Columns, schema.Column{Name: words[0], Type: typ, Mod: value.NoMod})
	}
	v.virtualTables()[name] = t
}

func (v *View) virtualTable(name schema.Name) *schema.Table { return v.virtualTables()[name] }

func (v *View) virtualTables() map[schema.Name]*schema.Table {
	if v.virtual == nil {
		v.virtual = map[schema.Name]*schema.Table{}
		for _, t := range systemTables() {
			v.define(schema.Name{Schema: t.schema, Name: t.name}, t.columns, func() []expr.Row { return t.rows(v) })
		}
	}
	return v.virtual
}
