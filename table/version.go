package table

import (
	"encoding/binary"
	"math/bits"
	"sync/atomic"

	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// A version starts on a word boundary of a page:
//
//	stamp   8 bytes, read and written atomically
//	older   5 bytes: the address of the version before it, or 0
//	length  uvarint
//	body    a tuple; or no bytes, for a deleted row; or one, for a lock
//
// Once a version is in a chain, only its stamp changes, and older when vacuum
// cuts the chain below a version that no reader will look past.
type version struct {
	page   *page
	offset int
}

const (
	wordSize     = 8
	olderOffset  = 8
	lengthOffset = 13
)

var (
	deletedBody = tuple.Tuple{}
	lockBody    = tuple.Tuple{0}
)

func isDeleted(body tuple.Tuple) bool { return len(body) == len(deletedBody) }
func isLock(body tuple.Tuple) bool    { return len(body) == len(lockBody) }
func isTuple(body tuple.Tuple) bool   { return len(body) > len(lockBody) }

// A stamp is a commit time, or pending with the writer's id and the number of
// its statement. Every pending stamp is later than every time.
const (
	pending     = 1 << 63
	commandBits = 40
	// ownRow is set in the pending stamps of a row that their writer inserted.
	// Statements are numbered in steps that leave this bit free.
	ownRow      = 1
	commandStep = 2
	// undone marks a version that was rolled back. No transaction has id 0.
	undone = pending
	// recovered is the commit time of all that was read from disk.
	recovered = 1
)

// writerOf returns the id of the transaction in a pending stamp.
func writerOf(stamp uint64) uint64 { return stamp &^ pending >> commandBits }

func versionSize(body tuple.Tuple) int {
	lengthSize := (bits.Len(uint(len(body))|1) + 6) / 7
	return (lengthOffset + lengthSize + len(body) + wordSize - 1) &^ (wordSize - 1)
}

func (v version) write(stamp uint64, older address, body tuple.Tuple) {
	b := v.page.bytes[v.offset+lengthOffset:]
	copy(b[binary.PutUvarint(b, uint64(len(body))):], body)
	v.setOlder(older)
	v.stamp().Store(stamp)
}

func (v version) stamp() *atomic.Uint64 { return v.page.stamp(v.offset) }

func (v version) older() address {
	b := v.page.bytes[v.offset+olderOffset:][:5]
	return address(binary.LittleEndian.Uint32(b)) | address(b[4])<<32
}

func (v version) setOlder(a address) {
	b := v.page.bytes[v.offset+olderOffset:][:5]
	binary.LittleEndian.PutUint32(b, uint32(a))
	b[4] = byte(a >> 32)
}

func (v version) body() tuple.Tuple {
	b := v.page.bytes[v.offset+lengthOffset:]
	length, n := uint64(b[0]), 1
	if length >= 0x80 {
		length, n = binary.Uvarint(b)
	}
	return b[n:][:length:length]
}
