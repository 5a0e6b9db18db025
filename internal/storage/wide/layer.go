package wide

import (
	"encoding/binary"
	"math"
	"strings"
)

const (
	windowBytes = 4
	windowBits  = 8 * windowBytes
	lastWindow  = math.MaxUint32
	layerSize   = 32 // bytes, with padding
)

// layerID is a layer's position in Tree.layers, and the high half of its words.
type layerID uint32

func (id layerID) word(window uint32) int64 { return int64(id)<<windowBits | int64(window) }

func layerOf(word int64) layerID { return layerID(word >> windowBits) }

type layer struct {
	// prefix is what all the layer's keys have between the window above and this one.
	prefix string
	// width is the window's length. It is less than windowBytes only in a layer
	// that was made out of a short piece of another's prefix.
	width int
	// cells counts the layer's words. Only the root may have none.
	cells int
}

// tail is the part of a key after a window.
type tail struct {
	bytes string
	// length is len(bytes), or minus the number of bytes by which the key falls
	// short of filling the window.
	length int
}

// padded reports whether the window was filled up with zeros.
func (t tail) padded() bool { return t.length < 0 }

// cut divides what follows the prefix into the window and the tail.
func (l *layer) cut(rest string) (window uint32, t tail) {
	t.length = len(rest) - l.width
	if l.width == windowBytes && t.length >= 0 {
		t.bytes = rest[windowBytes:]
		return uint32(rest[0])<<24 | uint32(rest[1])<<16 | uint32(rest[2])<<8 | uint32(rest[3]), t
	}
	var padded [windowBytes]byte
	n := copy(padded[:l.width], rest)
	t.bytes = rest[n:]
	return binary.BigEndian.Uint32(padded[:]), t
}

// appendWindow appends the window of one of the layer's words.
func (l *layer) appendWindow(path []byte, word int64) []byte {
	end := len(path) + l.width
	return binary.BigEndian.AppendUint32(path, uint32(word))[:end]
}

// place returns the window in which bound falls, given the path: all the bytes
// before the window. It is -1 or lastWindow+1 if bound is below or above the layer.
func (l *layer) place(path []byte, bound string) int64 {
	if len(bound) >= len(path) && bound[:len(path)] == string(path) {
		window, _ := l.cut(bound[len(path):])
		return int64(window)
	}
	if bound < string(path) {
		return -1
	}
	return lastWindow + 1
}

// newLayer returns an empty layer. It may move all others in memory.
func (t *Tree) newLayer(prefix string, width int) layerID {
	id := layerID(len(t.layers))
	if n := len(t.unused); n > 0 {
		id = t.unused[n-1]
		t.unused = t.unused[:n-1]
	} else {
		t.layers = append(t.layers, layer{})
	}
	t.layers[id].width = width
	t.setPrefix(id, prefix)
	return id
}

func (t *Tree) freeLayer(id layerID) {
	t.setPrefix(id, "")
	t.unused = append(t.unused, id)
}

func (t *Tree) setPrefix(id layerID, prefix string) {
	l := &t.layers[id]
	t.prefixBytes += len(prefix) - len(l.prefix)
	l.prefix = strings.Clone(prefix) // or it would keep a whole key alive
}
