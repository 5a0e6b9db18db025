package dili_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/dilidb/dilidb/dili"
)

func encode(t testing.TB, keys []int64) []byte {
	ix, _ := dili.Build(keys, valuesOf(keys))
	var stream bytes.Buffer
	if n, err := ix.WriteTo(&stream); err != nil || n != int64(stream.Len()) {
		t.Fatalf("WriteTo wrote %d bytes and returned %d, %v", stream.Len(), n, err)
	}
	return stream.Bytes()
}

func TestRoundTrip(t *testing.T) {
	all := sorted(append(draw(newRand(t), 10000, shapes[1].key), specialKeys...))
	for _, keys := range [][]int64{nil, all[:1], all[:4096], all[:4097], all} {
		stream := encode(t, keys)
		r := bytes.NewReader(append(stream, "more"...))
		ix, _ := dili.Build([]int64{7}, []uint64{7})
		if n, err := ix.ReadFrom(iotest.HalfReader(r)); err != nil || n != int64(len(stream)) || r.Len() != len("more") {
			t.Fatalf("ReadFrom of %d bytes returned %d, %v and left %d", len(stream), n, err, r.Len())
		}
		(&twin{t, ix, keys, valuesOf(keys)}).verify()
	}
}

// Streams that have been saved must stay readable.
func TestFormatIsStable(t *testing.T) {
	const want = "44494c49" + "01000000" + "01000000" + "ffffffffffffffff" + "eb83b5804686c861" + "56750c40" + "00000000" + "94381931"
	if got := hex.EncodeToString(encode(t, []int64{-1})); got != want {
		t.Errorf("got %s", got)
	}
}

func TestDamagedStreams(t *testing.T) {
	refused := func(stream []byte, want error) {
		t.Helper()
		w := newTwin(t, variants[0], []int64{7})
		if _, err := w.ix.(io.ReaderFrom).ReadFrom(bytes.NewReader(stream)); !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
		w.verify()
	}
	stream := encode(t, specialKeys)
	for i := range stream {
		refused(stream[:i], dili.ErrCorrupt)
		for bit := range 8 {
			damaged := slices.Clone(stream)
			damaged[i] ^= 1 << bit
			if i/4 == 1 {
				refused(damaged, dili.ErrVersion)
			} else {
				refused(damaged, dili.ErrCorrupt)
			}
		}
	}
	const head, block = 8, 4 + 4096*16 + 4
	refused(slices.Delete(encode(t, draw(nil, 10000, shapes[0].key)), head, head+block), dili.ErrCorrupt)
}

func TestStreamErrorsAreReturned(t *testing.T) {
	var ix dili.Index
	broken := errors.New("broken")
	if _, err := ix.ReadFrom(iotest.ErrReader(broken)); !errors.Is(err, broken) {
		t.Errorf("ReadFrom gave %v", err)
	}
	r, w := io.Pipe()
	r.CloseWithError(broken)
	if _, err := ix.WriteTo(w); !errors.Is(err, broken) {
		t.Errorf("WriteTo gave %v", err)
	}
}

func FuzzReadFrom(f *testing.F) {
	f.Add(encode(f, specialKeys))
	f.Fuzz(func(t *testing.T, stream []byte) {
		var ix dili.Index
		if _, err := ix.ReadFrom(bytes.NewReader(stream)); err != nil && ix.Len() != 0 {
			t.Errorf("%d keys after %v", ix.Len(), err)
		}
		if err := ix.Check(); err != nil {
			t.Error(err)
		}
	})
}

// The file was written by release 59897e3.
func TestFormat1StillLoads(t *testing.T) {
	stream, err := os.ReadFile("testdata/format1.dili")
	if err != nil {
		t.Fatal(err)
	}
	var ix dili.Index
	if _, err := ix.ReadFrom(bytes.NewReader(stream)); err != nil {
		t.Fatal(err)
	}
	keys := slices.Clone(specialKeys)
	for i := range int64(100) {
		keys = append(keys, i*i*i)
	}
	keys = sorted(keys)
	(&twin{t, &ix, keys, valuesOf(keys)}).verify()
}
