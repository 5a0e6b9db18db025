package dump

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// script is a dump without its rows.
type script struct {
	Summary
	// before and after are the statements on either side of the rows. Indexes come
	// after, so that they are bulk-loaded.
	before, after []string
	// copies has each table with its columns, as COPY names them.
	copies []string
}

// readScript writes the definitions of some relations.
func readScript(ctx context.Context, conn *pgx.Conn, relations []relation, o Options) (*script, error) {
	d, err := readDefinitions(ctx, conn, relations)
	if err != nil {
		return nil, err
	}
	s := &script{Summary: Summary{Sequences: len(d.sequences)}}
	for _, q := range d.sequences {
		if !q.Identity {
			s.before = append(s.before, fmt.Sprintf("CREATE SEQUENCE %s AS %s %s", d.names[q.OID], q.Type, q.options()))
		}
		name, at := value.QuoteLiteral(d.names[q.OID]), d.states[q.OID]
		s.after = append(s.after, fmt.Sprintf("SELECT pg_catalog.setval(%s, '%d', %t)", name, at.last, at.called))
	}
	for _, ix := range d.indexes {
		s.after = append(s.after, ix.statement(d.names[ix.Table], o))
		if !ix.Valid {
			s.InvalidIndexes++
		}
	}
	for _, t := range d.tables {
		s.addTable(d, t)
	}
	for _, c := range d.checks {
		s.after = append(s.after, addConstraint(d.names[c.Table], c.Name, c.Definition))
	}
	return s, s.addSchemas(ctx, conn)
}

var generated = map[string]string{schema.IdentityAlways: "ALWAYS", schema.IdentityByDefault: "BY DEFAULT"}

// addTable adds the statements that create a table, and lists it among those to copy.
func (s *script) addTable(d *definitions, t table) {
	name := d.names[t.OID]
	var names, lines []string
	for _, c := range d.columns[t.OID] {
		line := "\n    " + c.Name + " " + c.Type
		if strings.Contains(c.Default, "::regclass") { // it may name what is not there yet
			s.after = append(s.after, fmt.Sprintf("ALTER TABLE %s ALTER COLUMN %s SET DEFAULT %s", name, c.Name, c.Default))
		} else if c.Default != "" {
			line += " DEFAULT " + c.Default
		}
		if c.NotNull {
			line += " NOT NULL"
		}
		for _, q := range d.owned[owner{t.OID, c.Number}] {
			if q.Identity {
				line += fmt.Sprintf(" GENERATED %s AS IDENTITY (SEQUENCE NAME %s %s)", generated[c.Identity], d.names[q.OID], q.options())
			} else {
				s.after = append(s.after, fmt.Sprintf("ALTER SEQUENCE %s OWNED BY %s.%s", d.names[q.OID], name, c.Name))
			}
		}
		names = append(names, c.Name)
		lines = append(lines, line)
	}
	s.before = append(s.before, fmt.Sprintf("CREATE TABLE %s (%s\n)%s", name, strings.Join(lines, ","), with(t.Options)))
	if len(names) > 0 {
		name += " (" + strings.Join(names, ", ") + ")"
	}
	s.copies = append(s.copies, name)
	s.Tables++
}

// options returns the clauses that CREATE SEQUENCE and an identity column share.
func (q sequence) options() string {
	options := fmt.Sprintf("START %d INCREMENT %d MINVALUE %d MAXVALUE %d CACHE %d", q.Start, q.Increment, q.Min, q.Max, q.Cache)
	if q.Cycle {
		return options + " CYCLE"
	}
	return options
}

// statement returns the SQL that creates the index, or the constraint that it stands for.
func (ix index) statement(table string, o Options) string {
	if o.NoDili && ix.Method == schema.Dili {
		ix.Method, ix.Options = schema.BTree, nil
	}
	if ix.Constraint != "" {
		columns := strings.LastIndex(ix.Constraint, ")") + 1 // DEFERRABLE follows the options
		return addConstraint(table, ix.Name, ix.Constraint[:columns]+with(ix.Options)+ix.Constraint[columns:])
	}
	create := "CREATE INDEX"
	if ix.Unique {
		create = "CREATE UNIQUE INDEX"
	}
	keys := slices.Clone(ix.Keys)
	for i, order := range ix.Orders {
		keys[i] += ix.Classes[i] + [...]string{"", " DESC NULLS LAST", " NULLS FIRST", " DESC"}[order]
	}
	return fmt.Sprintf("%s %s ON %s USING %s (%s)%s", create, ix.Name, table, ix.Method, strings.Join(keys, ", "), with(ix.Options))
}

func addConstraint(table, name, definition string) string {
	return fmt.Sprintf("ALTER TABLE %s ADD CONSTRAINT %s %s", table, name, definition)
}

// with writes reloptions as a clause.
func with(options []string) string {
	if len(options) == 0 {
		return ""
	}
	items := make([]string, len(options))
	for i, option := range options {
		name, setting, _ := strings.Cut(option, "=")
		items[i] = value.QuoteIdent(name) + " = " + value.QuoteLiteral(setting)
	}
	return " WITH (" + strings.Join(items, ", ") + ")"
}
