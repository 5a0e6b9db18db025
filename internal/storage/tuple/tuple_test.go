package tuple

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/value"
)

// The bytes are disk format.
func TestBytes(t *testing.T) {
	l := NewLayout([]Column{{Type: value.Int2}, {Type: value.Text}, {Type: value.Int4}, {Type: value.Text}})
	got := l.Encode(nil, []value.Value{value.OfInt(-2), value.OfText("hi"), value.Null, value.OfText("!")})
	want := []byte{4, 0x80, 0xfe, 0xff, 18, 0, 0, 0, 0, 0, 0, 0, 19, 0, 0, 0, 'h', 'i', '!', 0b100}
	if !bytes.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func randomValue(random *rand.Rand, t value.Type) value.Value {
	switch {
	case random.IntN(8) == 0:
		return value.Null
	case t.Width() == 0:
		return value.OfText(strings.Repeat(string(rune('a'+random.IntN(26))), random.IntN(5)*random.IntN(100)))
	}
	return value.OfInt(int64(random.Uint64()) >> (64 - 8*t.Width()))
}

// A tuple reads back as written, with the missing values of columns added later.
func TestRoundTrip(t *testing.T) {
	random, types := rand.New(rand.NewPCG(1, 1)), value.Types()
	for range 2000 {
		columns := make([]Column, random.IntN(20))
		var want []value.Value
		for i := range columns {
			typ := types[random.IntN(len(types))]
			columns[i], want = Column{typ, randomValue(random, typ)}, append(want, randomValue(random, typ))
		}
		n := random.IntN(len(columns) + 1)
		for i := n; i < len(columns); i++ {
			want[i] = columns[i].Missing
		}
		encoded, l := NewLayout(columns[:n]).Encode([]byte("stale"), want[:n]), NewLayout(columns)
		got := make([]value.Value, len(columns))
		l.Decode(encoded, got)
		if !slices.Equal(got, want) || !l.Valid(encoded) {
			t.Fatalf("%d of %v: got %v, want %v", n, columns, got, want)
		}
		if l.Valid(append(encoded, 0)) || len(encoded) > headerSize && l.Valid(encoded[:len(encoded)-1]) {
			t.Fatalf("%v is valid at another length", encoded)
		}
	}
}

// FuzzValid wants all that Valid accepts to be readable.
func FuzzValid(f *testing.F) {
	l := NewLayout([]Column{{Type: value.Text}, {Type: value.Bool}, {Type: value.Text}})
	f.Add([]byte(l.Encode(nil, []value.Value{value.OfText("ab"), value.Null, value.OfText("c")})))
	f.Add([]byte{1})
	f.Fuzz(func(_ *testing.T, b []byte) {
		if l.Valid(b) {
			l.Decode(b, make([]value.Value, 3))
		}
	})
}

// BenchmarkGetText shows what View is worth, beside a run with -tags purego.
func BenchmarkGetText(b *testing.B) {
	l := NewLayout([]Column{{Type: value.Int8}, {Type: value.Text}})
	encoded := l.Encode(nil, []value.Value{value.OfInt(1), value.OfText(strings.Repeat("x", 100))})
	b.ReportAllocs()
	for b.Loop() {
		l.Get(encoded, 1)
	}
}
