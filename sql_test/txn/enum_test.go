package txn

import (
	"fmt"
	"slices"
)

// Each writer of the workload has an enum, and a table that is keyed by it and
// also holds a jsonb, an inet and a time.

// label is a label of a writer's enum.
type label struct {
	text  string
	added int  // the count of the transaction that added it, and may not use it
	used  bool // it has a row
}

func createLevels(writer int) string {
	return fmt.Sprintf(`CREATE TYPE level_%d AS ENUM ();
		CREATE TABLE levels_%[1]d (level level_%[1]d PRIMARY KEY, doc jsonb UNIQUE, net inet DEFAULT '::1/64', at time DEFAULT '24:00')`, writer)
}

// changeLevels adds a label, renames one, or gives one a row.
func (a *attempt) changeLevels() {
	text := fmt.Sprintf("l%d_%d", a.count, a.random.Uint32())
	i := a.random.IntN(len(a.labels) + 1)
	switch {
	case i == len(a.labels):
		a.do("ALTER TYPE level_%d ADD VALUE '%s'", a.id, text)
		a.labels = append(a.labels, label{text: text, added: a.count})
	case a.random.IntN(3) == 0 || a.labels[i].added == a.count:
		a.do("ALTER TYPE level_%d ADD VALUE '%s' BEFORE '%s'", a.id, text, a.labels[i].text)
		a.labels = slices.Insert(a.labels, i, label{text: text, added: a.count})
	case a.labels[i].used:
		a.do("ALTER TYPE level_%d RENAME VALUE '%s' TO '%s'", a.id, a.labels[i].text, text)
		a.do("UPDATE levels_%d SET doc = jsonb_build_object('is', level) WHERE level = '%s'", a.id, text)
		a.labels[i].text = text
	default:
		a.do(`INSERT INTO levels_%d VALUES ('%s', '{"is": "%[2]s"}')`, a.id, a.labels[i].text)
		a.labels[i].used = true
	}
}

func (l *workload) compareLevels(c client, writer int, labels []label) {
	var all, rows [][]string
	for _, label := range labels {
		all = append(all, []string{label.text})
		if label.used {
			rows = append(rows, []string{label.text, label.text, "::1/64", "24:00:00"})
		}
	}
	l.expect(c, fmt.Sprintf("SELECT unnest(enum_range(NULL::level_%d))", writer), all)
	l.expect(c, fmt.Sprintf("SELECT level, doc ->> 'is', net, at FROM levels_%d ORDER BY level", writer), rows)
}
