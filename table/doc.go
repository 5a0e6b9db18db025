// Package table stores rows: the heap, row versions, transactions, locks and
// the upkeep of indexes. It knows no SQL text.
//
// A row has an id for life, and a chain of versions, newest first. Each version
// carries a stamp: the time of its commit, or, until then, the transaction and
// statement that wrote it. A Snapshot reads the first version in the chain that
// is old enough, or its own. An uncommitted version at the head of the chain is
// the row's lock. An index maps every key of every version to the row's id, so
// a scan rechecks the key on the version that it sees.
//
// Guarantees:
//
//   - Readers never wait for writers of rows. Writers of different rows run in
//     parallel; a second writer of a row or of a unique key waits for the first.
//   - A shared lock on a row's key (Table.ShareKeys) stops only the writers who
//     would delete the row or change a unique key.
//   - A commit is in the log, and synced unless Tx.Async is set, before any
//     other transaction can see it. After a crash it is there whole or not at all.
//   - A tuple's bytes never change and its memory is never reused, only
//     collected, so tuples and the values read from them stay valid for ever.
//
// Caveats: a Tx belongs to one goroutine, apart from Interrupt. The caller takes
// the locks on names (Tx.Lock) that keep a change of a table's columns or
// indexes apart from its writers. An open snapshot holds back the reclaiming of
// old versions in every table. The API serves dilidb's engine, and is written
// in types that other modules cannot name.
//
// Latches are taken in this order: Store.largeMu, Store.gate, Table.compacting,
// Table.upkeep, a row's latch, key stripes in index order, Table.keyMu, the heap's mutex.
package table
