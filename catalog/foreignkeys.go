package catalog

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Reference is a foreign key, with the table that has it.
type Reference struct {
	Child *schema.Table
	Key   *schema.ForeignKey
}

// ReferencesTo returns the foreign keys that refer to a table, oldest first. It is
// cheap enough for every statement that writes.
func (v *View) ReferencesTo(parent *schema.Table) []Reference {
	v.refreshMemo()
	found, ok := v.memo.references[parent.OID]
	if ok {
		return found
	}
	for _, o := range v.Dependents(parent.OID) {
		if o.Table == nil {
			continue
		}
		for i, fk := range o.Table.ForeignKeys {
			if fk.Parent == parent.OID {
				found = append(found, Reference{o.Table, &o.Table.ForeignKeys[i]})
			}
		}
	}
	slices.SortFunc(found, func(a, b Reference) int { return cmp.Compare(a.Key.OID, b.Key.OID) })
	if v.memo.references == nil || len(v.memo.references) == maxMemo {
		v.memo.references = map[uint32][]Reference{}
	}
	v.memo.references[parent.OID] = found
	return found
}

// ConstraintsNamed returns, by their OIDs, the constraints of a name in the first schema that has any.
func (v *View) ConstraintsNamed(name schema.Name) (map[uint32]schema.Timing, error) {
	if err := v.checkDatabase(name); err != nil {
		return nil, err
	}
	if name.Schema != "" && v.Namespace(name.Schema) == nil {
		return nil, UndefinedSchema(name.Schema)
	}
	path := []string{name.Schema}
	if name.Schema == "" {
		path = append([]string{schema.PgTemp}, v.SearchPath...)
	}
	for _, candidate := range path {
		if candidate == "$user" {
			candidate = v.User
		}
		if found := v.constraintsIn(v.Namespace(candidate), name.Name); len(found) > 0 {
			return found, nil
		}
	}
	return nil, sqlerr.New(sqlerr.UndefinedObject, `constraint "%s" does not exist`, name.Name)
}

func (v *View) constraintsIn(in *schema.Namespace, name string) map[uint32]schema.Timing {
	if in == nil {
		return nil
	}
	found := map[uint32]schema.Timing{}
	for _, o := range v.Contents(schema.Object{Namespace: in}) {
		if o.Table == nil {
			continue
		}
		for _, c := range constraintsOf(o.Table) {
			if c.name == name {
				found[c.oid] = c.timing
			}
		}
	}
	return found
}

// ChecksAfterWrites reports whether a table has a foreign key, is the parent of one, or
// has a deferrable key. PostgreSQL enforces those by triggers, and its tools look for
// them only in a table that says it has some.
func (v *View) ChecksAfterWrites(t *schema.Table) bool {
	isDeferrable := func(ix *schema.Index) bool { return ix.Deferrable }
	return len(t.ForeignKeys) > 0 || len(v.ReferencesTo(t)) > 0 || slices.ContainsFunc(t.Indexes, isDeferrable)
}

// partitionAncestors has no rows for a table that is not a partition. psql calls it
// to list the foreign keys that refer to a table.
var partitionAncestors = &builtin.Func{
	Name: "pg_partition_ancestors", Args: []value.Type{value.Regclass}, Result: value.Regclass,
	Rows: func(*value.Context, []value.Value) (func() (value.Value, bool), error) {
		return func() (value.Value, bool) { return value.Null, false }, nil
	},
}

// foreignKeyFields adds to a row of pg_constraint what only a foreign key has.
func foreignKeyFields(f fields, fk *schema.ForeignKey) {
	f["conindid"], f["confrelid"], f["confkey"] = number(fk.ParentIndex), number(fk.Parent), attnums(fk.ParentColumns)
	f["confupdtype"], f["confdeltype"] = text(string(fk.OnUpdate)), text(string(fk.OnDelete))
	f["confdelsetcols"] = orNull(attnums(fk.SetOnDelete), len(fk.SetOnDelete) > 0)
	f["confmatchtype"] = text("s")
	if fk.MatchFull {
		f["confmatchtype"] = text("f")
	}
}

func columnList(t *schema.Table, columns []int) string {
	var names []string
	for _, i := range columns {
		names = append(names, value.QuoteIdent(t.Columns[i].Name))
	}
	return "(" + strings.Join(names, ", ") + ")"
}

// foreignKeyText is pg_get_constraintdef for a foreign key, without the clauses that all constraints may have.
func (v *View) foreignKeyText(child *schema.Table, fk *schema.ForeignKey) string {
	parent := v.Find(fk.Parent)
	sql := "FOREIGN KEY " + columnList(child, fk.Columns) + " REFERENCES " + v.shortName(parent) + columnList(parent.Table, fk.ParentColumns)
	if fk.MatchFull {
		sql += " MATCH FULL"
	}
	if fk.OnUpdate != schema.NoAction {
		sql += " ON UPDATE " + fk.OnUpdate.String()
	}
	if fk.OnDelete != schema.NoAction {
		sql += " ON DELETE " + fk.OnDelete.String()
	}
	if len(fk.SetOnDelete) > 0 {
		sql += " " + columnList(child, fk.SetOnDelete)
	}
	return sql
}

// stateText writes the clauses that end a constraint's definition.
func (c constraint) stateText() string {
	sql := ""
	if c.timing.Deferrable {
		sql += " DEFERRABLE"
	}
	if c.timing.InitiallyDeferred {
		sql += " INITIALLY DEFERRED"
	}
	if c.notValid {
		sql += " NOT VALID"
	}
	return sql
}

// referenceTables are information_schema's views of what constraints refer to.
var referenceTables = []systemTable{
	{"information_schema.referential_constraints", 0, `constraint_catalog name $database, constraint_schema name,
		constraint_name name, unique_constraint_catalog name $database, unique_constraint_schema name,
		unique_constraint_name name, match_option varchar, update_rule varchar, delete_rule varchar`, standardReferences},
	{"information_schema.constraint_column_usage", 0, `table_catalog name $database, table_schema name, table_name name,
		column_name name, constraint_catalog name $database, constraint_schema name, constraint_name name`, standardColumnUsage},
}

func standardReferences(v *View, add func(fields)) {
	for _, o := range v.accessible("table") {
		for _, fk := range o.Table.ForeignKeys {
			ix := v.Find(fk.ParentIndex)
			isConstraint := ix.Index.Constraint != ""
			f := fields{
				"constraint_schema": text(schemaOf(o)), "constraint_name": text(fk.Name),
				"unique_constraint_schema": orNull(text(schemaOf(ix)), isConstraint),
				"unique_constraint_name":   orNull(text(ix.Name()), isConstraint),
				"match_option":             text("NONE"),
				"update_rule":              text(fk.OnUpdate.String()), "delete_rule": text(fk.OnDelete.String()),
			}
			if !isConstraint {
				f["unique_constraint_catalog"] = value.Null
			}
			if fk.MatchFull {
				f["match_option"] = text("FULL")
			}
			add(f)
		}
	}
}

// standardColumnUsage lists the columns of each constraint; for a foreign key, those of its parent.
func standardColumnUsage(v *View, add func(fields)) {
	for _, o := range v.accessible("table") {
		for _, c := range constraintsOf(o.Table) {
			used, columns := o, c.columns
			if c.foreignKey != nil {
				used = v.Find(c.foreignKey.Parent)
				columns = c.foreignKey.ParentColumns
			}
			for _, i := range columns {
				add(fields{
					"table_schema": text(schemaOf(used)), "table_name": text(used.Name()), "column_name": text(used.Table.Columns[i].Name),
					"constraint_schema": text(schemaOf(o)), "constraint_name": text(c.name),
				})
			}
		}
	}
}

// positionInParent returns where the column that a foreign key's i-th refers to stands in the parent's index, from 1.
func (v *View) positionInParent(fk *schema.ForeignKey, i int) int {
	return 1 + slices.Index(v.Find(fk.ParentIndex).Index.Positions(), fk.ParentColumns[i])
}
