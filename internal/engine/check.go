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
	report, err := checkAll(definitions.View(tx), tx)
	report.Files = read
	return report, err
}

// checkTables is dilidb_check(), which returns the number of tables that it verified.
func (s *Session) checkTables([]value.Value) (value.Value, error) {
	if err := s.requireSuperuser("dilidb_check()"); err != nil {
		return value.Null, err
	}
	report, err := checkAll(s.catalog, s.tx)
	return value.OfInt(int64(report.Tables)), err
}

// checkAll verifies the tables and indexes of every database, and keeps writers
// out until tx, which is the view's, ends.
func checkAll(view *catalog.View, tx *table.Tx) (report Report, err error) {
	for _, o := range view.Everything() {
		if o.Kind() != "table" {
			continue
		}
		o, err := view.Hold(o, table.Exclusive)
		if err != nil {
			return report, err
		}
		if !o.Exists() { // dropped during the wait
			continue
		}
		for _, ix := range o.Table.Indexes {
			if ix.Invalid != "" {
				return report, sqlerr.New(sqlerr.DataCorrupted, `index "%s" of table "%s" is invalid: %s`, ix.Name, o.Name(), ix.Invalid).
					WithHint("Correct the rows and run REINDEX, or drop the index.")
			}
		}
		err = o.Table.Heap.CheckUnless(tx.Err)
		if stopped := tx.Err(); stopped != nil {
			return report, stopped
		}
		if err != nil {
			return report, sqlerr.New(sqlerr.DataCorrupted, `table "%s": %v`, o.Name(), err)
		}
		report.Tables++
		report.Indexes += len(o.Table.Indexes)
		report.Rows += o.Table.Heap.Rows()
	}
	return report, nil
}
