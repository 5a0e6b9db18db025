package follow

import (
	"fmt"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// An enum's labels are part of the definition of each table that uses it. So when they
// change, all those tables are retired together, and a mirror is free to replace the enum.

// mirrorEnum returns a column type for an enum of the source, after giving the local
// enum of that name the same labels. If labels were only added, it keeps its OID, which
// clients may have cached.
func (l *localTables) mirrorEnum(e *publishedEnum) (value.Type, error) {
	name := schema.Name{Schema: e.Schema, Name: e.Name}
	if _, err := l.place(name); err != nil {
		return 0, err
	}
	existing, _ := l.Catalog.LookupType(name) // an error means that there is none
	for _, sql := range e.statements(existing.Enum) {
		err := l.execute(sql)
		if sqlerr.Is(err, sqlerr.DependentObjectsStillExist) {
			return 0, sqlerr.New(sqlerr.DependentObjectsStillExist, "the source's enum %s lacks labels of the local one, or has them in another order", name).
				WithDetail("The local one is in use: %s.", sqlerr.From(err).Detail).
				WithHint("Rename it, or drop what uses it.")
		}
		if err != nil {
			return 0, err
		}
	}
	made, err := l.Catalog.LookupType(name)
	if err != nil {
		return 0, err
	}
	if e.Array {
		return made.Enum.Type().Array(), nil
	}
	return made.Enum.Type(), nil
}

// statements returns the DDL that turns a local enum, or none, into e.
func (e *publishedEnum) statements(local *schema.Enum) []string {
	name := sqlName(schema.Name{Schema: e.Schema, Name: e.Name})
	create := "CREATE TYPE " + name + " AS ENUM (" + list(e.Labels, value.QuoteLiteral) + ")"
	if local == nil {
		return []string{create}
	}
	var additions []string
	rest := local.Labels
	for _, label := range e.Labels {
		if len(rest) > 0 && rest[0].Text == label {
			rest = rest[1:]
			continue
		}
		sql := fmt.Sprintf("ALTER TYPE %s ADD VALUE %s", name, value.QuoteLiteral(label))
		if len(rest) > 0 {
			sql += " BEFORE " + value.QuoteLiteral(rest[0].Text)
		}
		additions = append(additions, sql)
	}
	if len(rest) > 0 {
		return []string{"DROP TYPE " + name, create}
	}
	return additions
}

// dropUnusedEnums drops the enums of some retired tables that nothing uses any more.
func (l *localTables) dropUnusedEnums(retired []*schema.Table) error {
	for _, t := range retired {
		for _, c := range t.Columns {
			e := l.Catalog.Find(schema.EnumOf(c.Type)).Enum
			if e == nil || len(l.Catalog.Dependents(e.OID)) > 0 {
				continue
			}
			if err := l.execute("DROP TYPE " + sqlName(schema.Name{Schema: e.Schema, Name: e.Name})); err != nil {
				return err
			}
		}
	}
	return nil
}
