package schema

import (
	"slices"
	"sync"

	"github.com/dilidb/dilidb/internal/value"
)

// Enum is a type whose values are a list of labels.
type Enum struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`
	Meta
	// Labels are in the type's order, which is that of their keys.
	Labels []Label `json:"labels"`

	indexed    sync.Once
	keys, text map[string]string // by a label's text, and by its key
}

// Label is one value of an enum.
type Label struct {
	OID uint32 `json:"oid"`
	// Key is what rows hold. It never changes.
	Key  []byte `json:"key"`
	Text string `json:"text"`
}

// Type returns the type of the enum's values.
func (e *Enum) Type() value.Type { return value.Type(e.OID) }

// Clone returns a copy of e, to be changed before KeyOf or TextOf is called.
func (e *Enum) Clone() *Enum {
	return &Enum{OID: e.OID, Name: e.Name, Meta: e.Meta, Labels: slices.Clone(e.Labels)}
}

// Position returns the place in Labels of the one that has a text, or -1.
func (e *Enum) Position(text string) int {
	return slices.IndexFunc(e.Labels, func(l Label) bool { return l.Text == text })
}

// Insert adds a label to a clone, before the one at a position or at the end.
func (e *Enum) Insert(position int, oid uint32, text string) {
	var before, after []byte
	if position > 0 {
		before = e.Labels[position-1].Key
	}
	if position < len(e.Labels) {
		after = e.Labels[position].Key
	}
	key := value.EnumKeyBetween(string(before), string(after))
	e.Labels = slices.Insert(e.Labels, position, Label{OID: oid, Key: []byte(key), Text: text})
}

// KeyOf returns the key of the label that has a text.
func (e *Enum) KeyOf(text string) (key string, ok bool) {
	e.indexed.Do(e.index)
	key, ok = e.keys[text]
	return key, ok
}

// TextOf returns the text of the label that has a key.
func (e *Enum) TextOf(key string) (text string, ok bool) {
	e.indexed.Do(e.index)
	text, ok = e.text[key]
	return text, ok
}

func (e *Enum) index() {
	e.keys, e.text = map[string]string{}, map[string]string{}
	for _, l := range e.Labels {
		e.keys[l.Text] = string(l.Key)
		e.text[string(l.Key)] = l.Text
	}
}

// EnumOf returns the OID of the enum that t is, or is an array of; or else 0.
func EnumOf(t value.Type) uint32 {
	switch {
	case t.IsEnum():
		return uint32(t)
	case t.IsUserDefined():
		return uint32(t.Elem())
	}
	return 0
}
