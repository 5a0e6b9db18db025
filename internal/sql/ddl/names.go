package ddl

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// This file gives new objects their names.

// definitionBytes is about what a definition takes in the catalog.
const definitionBytes = 4 << 10

// place says where a new table or sequence goes, and who owns it.
func (r *Runner) place(n *pg.RangeVar) (schema.Meta, error) {
	name, temporary := nameOf(n), n.Relpersistence == "t"
	if temporary && name.Schema == "" {
		name.Schema = schema.PgTemp
	}
	meta, err := r.Catalog.Place(name)
	if err == nil && temporary && !meta.Temporary() {
		err = sqlerr.New(sqlerr.InvalidTableDefinition, "cannot create temporary relation in non-temporary schema")
	}
	return meta, err
}

// claim reserves the name that o is to have, or fails if it is taken.
func (r *Runner) claim(o schema.Object) error {
	if err := r.Memory.Grow(definitionBytes); err != nil {
		return err
	}
	return r.claimName(o)
}

// claimName is claim for an object that takes no more memory than it did.
func (r *Runner) claimName(o schema.Object) error {
	taken, err := r.Catalog.Claim(o)
	switch {
	case err != nil:
		return err
	case !taken.Exists():
		return r.checkTypeName(o)
	case o.Enum != nil:
		return duplicateType(o)
	case o.Database != nil:
		return sqlerr.New(sqlerr.DuplicateDatabase, `database "%s" already exists`, o.Name())
	case o.Namespace != nil:
		return sqlerr.New(sqlerr.DuplicateSchema, `schema "%s" already exists`, o.Name())
	}
	return sqlerr.New(sqlerr.DuplicateTable, `relation "%s" already exists`, o.Name())
}

// maxName is the longest name, in bytes.
const maxName = 63

// inventName returns the first of table_columns_label, table_columns_label1 and
// so on that claim does not find taken.
func inventName(table, columns, label string, claim func(string) error) (string, error) {
	suffix := label
	for n := 1; ; n++ {
		name := joinName(table, columns, suffix)
		if err := claim(name); !hasCode(err, sqlerr.DuplicateTable, sqlerr.DuplicateObject) {
			return name, err
		}
		suffix = label + strconv.Itoa(n)
	}
}

// joinName makes one name of three parts. Like PostgreSQL, it shortens the longer
// of the first two until the whole fits.
func joinName(table, columns, suffix string) string {
	room := maxName - len("_"+suffix)
	if columns != "" {
		room -= len("_")
	}
	for len(table)+len(columns) > room {
		if len(table) > len(columns) {
			table = table[:len(table)-1]
		} else {
			columns = columns[:len(columns)-1]
		}
	}
	if columns != "" {
		table += "_" + columns
	}
	return strings.ToValidUTF8(table+"_"+suffix, "")
}
