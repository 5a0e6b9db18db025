package follow

import (
	"encoding/binary"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/table"
)

// position is a place in the log of one PostgreSQL cluster. The local tables have just
// the transactions that committed before it. The zero position is before the first copy.
//
// It is stored as its fields are laid out, in little-endian order. A note that ends
// early was written by an older release, and the other fields are then zero.
type position struct {
	System uint64
	LSN    pglogrepl.LSN
	// Timeline is that of the server which the log was read from.
	Timeline uint32
	// Last is the last transaction before LSN that the stream had. After a copy
	// it has the copy's position, and no time.
	Last commitMark
	// Forked is set once the source is known to have another history than the one that led here.
	Forked bool
}

// commitMark tells a transaction from one that another history has at the same place.
type commitMark struct {
	LSN pglogrepl.LSN
	// Time is in microseconds since 1970.
	Time int64
}

func positionNote(subscription string) string { return "position/" + subscription }

func loadPosition(store *table.Store, subscription string) position {
	var p position
	saved, _ := store.Note(positionNote(subscription))
	padded := make([]byte, binary.Size(p))
	copy(padded, saved)
	_, _ = binary.Decode(padded, binary.LittleEndian, &p) // the buffer has the right size
	return p
}

// save makes the position part of a transaction.
func (p position) save(tx *table.Tx, subscription string) {
	saved, _ := binary.Append(nil, binary.LittleEndian, p) // every field has a fixed size
	tx.SetNote(positionNote(subscription), 0, saved)
}

func forgetPosition(tx *table.Tx, subscription string) {
	tx.SetNote(positionNote(subscription), 0, nil)
}
