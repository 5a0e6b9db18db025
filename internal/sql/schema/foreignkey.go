package schema

import "slices"

// Timing says when a constraint is checked. One that is not Deferrable is checked
// by the end of each statement.
type Timing struct {
	Deferrable        bool `json:"deferrable,omitempty"`
	InitiallyDeferred bool `json:"initiallyDeferred,omitempty"`
}

// ForeignKey is a constraint of the table that refers, which is the child.
type ForeignKey struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`
	// Columns refer, one by one, to ParentColumns. Those are the columns of
	// ParentIndex, though perhaps in another order.
	Columns       []int  `json:"columns"`
	Parent        uint32 `json:"parent"`
	ParentIndex   uint32 `json:"parentIndex"`
	ParentColumns []int  `json:"parentColumns"`
	// MatchFull forbids a key that is NULL only in part.
	MatchFull bool   `json:"matchFull,omitempty"`
	OnUpdate  Action `json:"onUpdate"`
	OnDelete  Action `json:"onDelete"`
	// SetOnDelete, unless empty, has the only columns that OnDelete sets.
	SetOnDelete []int `json:"setOnDelete,omitempty"`
	Timing
	// NotValid is set if the rows that are older than the constraint have not been checked.
	NotValid bool   `json:"notValid,omitempty"`
	Comment  string `json:"comment,omitempty"`
}

// Action is what becomes of the children of a key that goes.
type Action string

// The actions, as pg_constraint and the parser spell them.
const (
	NoAction   Action = "a"
	Restrict   Action = "r"
	Cascade    Action = "c"
	SetNull    Action = "n"
	SetDefault Action = "d"
)

var actionWords = map[Action]string{
	NoAction: "NO ACTION", Restrict: "RESTRICT", Cascade: "CASCADE", SetNull: "SET NULL", SetDefault: "SET DEFAULT",
}

// String returns the action as SQL.
func (a Action) String() string { return actionWords[a] }

// ForeignKey returns the table's foreign key with an OID, or nil.
func (t *Table) ForeignKey(oid uint32) *ForeignKey {
	i := slices.IndexFunc(t.ForeignKeys, func(fk ForeignKey) bool { return fk.OID == oid })
	if i < 0 {
		return nil
	}
	return &t.ForeignKeys[i]
}

// Index returns the table's index with an OID, or nil.
func (t *Table) Index(oid uint32) *Index {
	i := slices.IndexFunc(t.Indexes, func(ix *Index) bool { return ix.OID == oid })
	if i < 0 {
		return nil
	}
	return t.Indexes[i]
}
