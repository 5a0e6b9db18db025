package table

// A row that a transaction has both inserted and deleted is spare: nobody else will
// ever see it, so a later insert can take it over. Otherwise each round of deleting
// and inserting a key would leave another dead row under that key, for all later
// rounds to step over.

// minSpareRows are left alone, so that a short transaction keeps its rows in the
// order of their insertion.
const minSpareRows = 16

// noteIfSpare lists a row if it is spare. The caller holds the heap against vacuum.
func (tx *Tx) noteIfSpare(t *Table, id RowID) {
	if !tx.isSpare(t, id) {
		return
	}
	if tx.spareRows == nil {
		tx.spareRows = map[*Table][]RowID{}
	}
	tx.spareRows[t] = append(tx.spareRows[t], id)
}

func (tx *Tx) isSpare(t *Table, id RowID) bool {
	head := t.heap.head(id)
	if head == 0 {
		return false
	}
	v := t.heap.version(head)
	stamp := v.stamp().Load()
	return tx.wrote(stamp) && stamp&ownRow != 0 && isDeleted(v.body())
}

// spareRow returns a spare row, or 0. It drops from the list those that have since
// been taken over, or whose deletion was undone.
func (tx *Tx) spareRow(t *Table) RowID {
	for ids := tx.spareRows[t]; len(ids) > minSpareRows; {
		id := ids[len(ids)-1]
		if tx.isSpare(t, id) {
			return id
		}
		ids = ids[:len(ids)-1]
		tx.spareRows[t] = ids
	}
	return 0
}
