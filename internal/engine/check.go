package engine

import (
	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/vfs"
	"github.com/dilidb/dilidb/internal/storage/wal"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// Report is what a check has found to be sound.
type Report struct {
	Files                 wal.Report
	Tables, Indexes, Rows int
}

// Check recovers a data directory in memory, changing nothing, and verifies it.
func Check(files vfs.FS, dir string) (Report, error) {
	store := table.NewStore()
	read, err := wal.Read(files, dir, store.Replay)
	if err != nil {
		return Report{}, err
	}
	definitions, err := catalog.Load(store, func(*schema.Table, *schema.Index) {})
	if err != nil {
		return Report{}, err
	}
	tx := store.NewTx()
	defer tx.Close()
	report, err := checkAll(tx, definitions.View(tx))
	report.Files = read
	return report, err
}

// checkTables is dilidb_check(), which returns the number of tables that it verified.
func (s *Session) checkTables([]value.Value) (value.Value, error) {
	if err := s.requireSuperuser("dilidb_check()"); err != nil {
		return value.Null, err
	}
	report, err := checkAll(s.tx, s.catalog)
	return value.OfInt(int64(report.Tables)), err
}

// checkAll verifies every table and index, and keeps writers out until tx ends.
func checkAll(tx *table.Tx, view *catalog.View) (report Report, err error) {
	for _, o := range view.Objects() {
		if o.Kind() != "table" {
			continue
		}
		if err := tx.Lock(o.Name(), table.Exclusive, true); err != nil {
			return report, err
		}
		if o = view.Relation(o.Name()); o.Kind() != "table" { // dropped during the wait
			continue
		}
		for _, ix := range o.Table.Indexes {
			if ix.Invalid != "" {
				return report, sqlerr.New(sqlerr.DataCorrupted, `index "%s" of table "%s" is invalid: %s`, ix.Name, o.Name(), ix.Invalid).
					WithHint("Correct the rows and run REINDEX, or drop the index.")
			}
		}
		if err := o.Table.Heap.Check(); err != nil {
			return report, sqlerr.New(sqlerr.DataCorrupted, `table "%s": %v`, o.Name(), err)
		}
		report.Tables++
		report.Indexes += len(o.Table.Indexes)
		report.Rows += o.Table.Heap.Rows()
	}
	return report, nil
}
