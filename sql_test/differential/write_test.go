package differential

import (
	"fmt"
	"strings"
)

// table has a serial number, id, as its first column.
type table struct {
	name    string
	columns []column
	lastID  int
}

// smallTable returns any but the first, which may span several batches.
func (g *generator) smallTable() *table { return pick(g.Rand, g.tables[1:]...) }

// schema returns the statements that make and fill the tables. Some indexes are
// bulk-loaded, and some grow from empty.
func (g *generator) schema() (statements []string) {
	sizes, alike := []int{pick(g.Rand, 5, 60, 60, 700), 25, g.IntN(12)}, g.lookupKinds()
	if g.lookups {
		sizes[0] = pick(g.Rand, 100, 700)
	}
	for i, rows := range sizes {
		t, definition := &table{name: fmt.Sprint("t", i), columns: []column{{"id", int4, true}}}, "id int4 PRIMARY KEY"
		for j, name := range []string{"a", "b", "c", "d"} {
			k := pick(g.Rand, kinds...)
			if g.lookups {
				k = alike[j]
			}
			t.columns, definition = append(t.columns, column{name: name, kind: k}), definition+", "+name+" "+k.name
		}
		g.tables = append(g.tables, t)
		statements = append(statements, "CREATE TABLE "+t.name+" ("+definition+")", g.index(t), g.index(t),
			g.insert(t, rows+1)+" ON CONFLICT DO NOTHING", g.index(t), g.index(t))
	}
	return statements
}

func (g *generator) index(t *table) string {
	key, unique := g.some(t.columns[1:]), ""
	if !g.oneIn(3) {
		key = key[:1]
	}
	if g.lookups {
		key = g.lookupKey(t)
	}
	if t != g.tables[0] && g.oneIn(6) {
		unique = "UNIQUE "
	}
	var parts []string
	for _, c := range key {
		parts = append(parts, c.name+g.direction())
		t.columns[1+c.name[0]-'a'].unique = t.columns[1+c.name[0]-'a'].unique || unique != ""
	}
	return fmt.Sprintf("CREATE %sINDEX ON %s %s(%s)", unique, t.name, g.either("", "", "USING btree "), strings.Join(parts, ", "))
}

func (g *generator) insert(t *table, rows int) string {
	lists := make([]string, rows)
	for i := range lists {
		t.lastID++
		lists[i] = fmt.Sprint("(", t.lastID)
		for _, c := range t.columns[1:] {
			lists[i] += ", " + g.stored(c.kind)
		}
		lists[i] += ")"
	}
	return "INSERT INTO " + t.name + " VALUES " + strings.Join(lists, ", ")
}

// assignment moves only keys that are not unique by arithmetic, since whether
// that meets a duplicate depends on the order of the rows.
func (g *generator) assignment(t *table) string {
	c := pick(g.Rand, t.columns[1:]...)
	if c.integer() && !c.unique && g.oneIn(2) {
		return c.name + " = " + t.name + "." + c.name + g.either(" + 1", " - 3", " / 2")
	}
	return c.name + " = " + g.stored(c.kind)
}

// change returns a statement that writes, or that starts or ends a transaction.
func (g *generator) change() string {
	t := pick(g.Rand, g.tables...)
	returning := g.either("", " RETURNING *")
	switch g.IntN(16) {
	case 0, 1, 2:
		return g.insert(t, 1+g.IntN(6)) + g.either("", " ON CONFLICT DO NOTHING") + returning
	case 3:
		t.lastID = max(0, t.lastID-2)
		return g.insert(t, 3) + " ON CONFLICT (id) DO UPDATE SET " + g.assignment(t) + returning
	case 4, 5, 6, 7:
		return "UPDATE " + t.name + " SET " + g.assignment(t) + " WHERE " + g.predicate(t.as(t.name), 2) + returning
	case 8, 9:
		return fmt.Sprintf("DELETE FROM %s WHERE id %% 4 = %d AND %s%s", t.name, g.IntN(4), g.predicate(t.as(t.name), 2), returning)
	case 10:
		return g.either(g.index(t), "REINDEX TABLE "+t.name, "VACUUM "+t.name, "DROP INDEX IF EXISTS "+t.name+"_a_idx")
	}
	return g.either("BEGIN", "COMMIT", "COMMIT", "ROLLBACK")
}

// as returns the columns, qualified by an alias.
func (t *table) as(alias string) (columns []column) {
	for _, c := range t.columns {
		c.name = alias + "." + c.name
		columns = append(columns, c)
	}
	return columns
}
