package engine

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

var vacuumOptions = strings.Fields("analyze disable_page_skipping freeze full index_cleanup parallel process_toast skip_locked truncate verbose")

// vacuumed returns a table that VACUUM or ANALYZE names.
func (s *Session) vacuumed(text *sqltext.Statement, n *pg.VacuumRelation) (*table.Table, error) {
	o, err := s.definer(text).Open(n.Relation, table.AccessShare)
	if err = cmp.Or(err, o.Expect("table")); err != nil {
		return nil, err
	}
	for _, name := range sqltext.Strings(n.VaCols) {
		if o.Table.Column(name) < 0 {
			return nil, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, o.Name())
		}
	}
	return o.Table.Heap, nil
}

// vacuum reclaims in all tables, whichever are named: its options change no answer.
func (s *Session) vacuum(text *sqltext.Statement, n *pg.VacuumStmt) (tag string, err error) {
	tag = "ANALYZE"
	if n.IsVacuumcmd {
		tag, err = "VACUUM", s.refuseInBlock("VACUUM")
	}
	for _, item := range n.Options {
		if name := item.GetDefElem().Defname; !slices.Contains(vacuumOptions, name) {
			err = sqlerr.New(sqlerr.SyntaxError, `unrecognized %s option "%s"`, tag, name)
		}
	}
	tables := make([]*table.Table, len(n.Rels))
	for i := 0; i < len(n.Rels) && err == nil; i++ {
		tables[i], err = s.vacuumed(text, n.Rels[i].GetVacuumRelation())
	}
	if err != nil {
		return tag, err
	}
	for _, o := range s.catalog.Objects() {
		if len(n.Rels) == 0 && o.Kind() == "table" && s.tx.Lock(o.Name(), table.AccessShare, false) == nil {
			tables = append(tables, o.Table.Heap)
		}
	}
	if n.IsVacuumcmd {
		s.db.store.Vacuum(true)
	}
	snapshot := s.tx.Snapshot()
	defer snapshot.Release()
	for _, t := range tables {
		t.Analyze(snapshot)
	}
	return tag, nil
}
