package engine

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// vacuumOptions are those of PostgreSQL. Only FULL changes anything.
var vacuumOptions = strings.Fields("analyze disable_page_skipping freeze full index_cleanup parallel process_toast skip_locked truncate verbose")

// vacuum runs VACUUM, which also analyzes, or ANALYZE.
func (s *Session) vacuum(text *sqltext.Statement, n *pg.VacuumStmt) (tag string, err error) {
	tag = "ANALYZE"
	if n.IsVacuumcmd {
		tag = "VACUUM"
		if err := s.refuseInBlock(tag); err != nil {
			return tag, err
		}
	}
	full, err := vacuumsFully(tag, n.Options)
	if err != nil {
		return tag, err
	}
	tables, err := s.tablesToVacuum(text, n.Rels)
	if err != nil {
		return tag, err
	}
	if n.IsVacuumcmd {
		var heaps []*table.Table
		for _, t := range tables {
			heaps = append(heaps, t.Heap)
		}
		if err := s.tx.Vacuum(heaps, full); err != nil {
			return tag, err
		}
		s.db.memory.Freed()
	}
	return tag, s.analyze(tables)
}

// analyze samples those of the tables that are still there. The snapshot keeps them from being freed.
func (s *Session) analyze(tables []*schema.Table) error {
	snapshot := s.tx.Snapshot()
	defer snapshot.Release()
	for _, t := range tables {
		if err := s.tx.Err(); err != nil {
			return err
		}
		if now := s.catalog.Find(t.OID).Table; now != nil {
			now.Heap.Analyze(snapshot)
		}
	}
	return nil
}

// vacuumsFully checks a statement's options, and reports whether FULL is on.
func vacuumsFully(tag string, options []*pg.Node) (bool, error) {
	full := false
	for _, item := range options {
		option := item.GetDefElem()
		if !slices.Contains(vacuumOptions, option.Defname) {
			return false, sqlerr.New(sqlerr.SyntaxError, `unrecognized %s option "%s"`, tag, option.Defname)
		}
		if option.Defname != "full" {
			continue
		}
		full = true
		if option.Arg != nil {
			on, err := value.Parse(value.Bool, sqltext.Text(option.Arg), nil)
			if err != nil {
				return false, sqlerr.New(sqlerr.SyntaxError, "full requires a Boolean value")
			}
			full = on.True()
		}
	}
	return full, nil
}

// tablesToVacuum returns the tables that a statement names, or all if it names none,
// but for those that the role may not write. It leaves none locked: the work is safe
// beside any DDL, and must not hold that up.
func (s *Session) tablesToVacuum(text *sqltext.Statement, named []*pg.Node) ([]*schema.Table, error) {
	var tables []*schema.Table
	if len(named) == 0 {
		for _, o := range s.catalog.Objects() {
			if o.Kind() == "table" {
				tables = append(tables, o.Table)
			}
		}
	}
	for _, item := range named {
		t, err := s.tableToVacuum(text, item.GetVacuumRelation())
		if err != nil {
			return nil, err
		}
		tables = append(tables, t)
	}

	var allowed []*schema.Table
	for _, t := range tables {
		if err := s.catalog.CheckAccess(schema.Object{Table: t}, false, true); err != nil {
			s.warn(sqlerr.InsufficientPrivilege, `skipping "`+t.Name+`": permission denied`)
			continue
		}
		allowed = append(allowed, t)
	}
	return allowed, nil
}

func (s *Session) tableToVacuum(text *sqltext.Statement, n *pg.VacuumRelation) (*schema.Table, error) {
	o, err := s.definer(text).Lookup(n.Relation)
	if err != nil {
		return nil, err
	}
	if err := o.Expect("table"); err != nil {
		return nil, err
	}
	for _, name := range sqltext.Strings(n.VaCols) {
		if o.Table.Column(name) < 0 {
			return nil, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, o.Name())
		}
	}
	return o.Table, nil
}
