package table

import "encoding/binary"

// steps is a list of row ids, each as its distance from the one before. A statement
// mostly goes through a table in order, and a row then takes one byte.
type steps []byte

func (s steps) add(from, to RowID) steps { return binary.AppendVarint(s, int64(to-from)) }

// next returns the row that the first step leads to, and the other steps.
func (s steps) next(from RowID) (RowID, steps) {
	distance, n := binary.Varint(s)
	return from + RowID(distance), s[n:]
}
