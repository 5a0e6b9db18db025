package keyset

import (
	"encoding/binary"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestGenerate(t *testing.T) {
	const n = 200000 // enough for lognormal to draw duplicates
	for _, name := range Generators {
		set, err := Load(name, n, 1)
		if err != nil {
			t.Fatal(err)
		}
		if !slices.IsSorted(set.Keys) || len(slices.Compact(slices.Clone(set.Keys))) != n {
			t.Errorf("%s: want %d ascending, distinct keys", name, n)
		}
		if again, _ := Generate(name, n, 1); !slices.Equal(again.Keys, set.Keys) {
			t.Errorf("%s: the same seed gave other keys", name)
		}
	}
	if _, err := Load("zipf", 10, 1); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("an unknown name gave %v", err)
	}
}

func TestReadFile(t *testing.T) {
	for _, c := range []struct {
		name  string
		count uint64
		keys  any
		want  []int64
		err   error
	}{
		{"wide", 3, []uint64{5, 5, 1 << 62}, []int64{5, 1 << 62}, nil},
		{"narrow", 2, []uint32{math.MaxUint32, 7}, []int64{7, math.MaxUint32}, nil},
		{"unsigned", 2, []uint64{0, math.MaxUint64}, []int64{math.MinInt64, math.MaxInt64}, nil},
		{"short", 3, []uint64{1, 2}, nil, ErrFormat},
		{"overflowing count", 1<<61 + 1, []uint64{1}, nil, ErrFormat},
	} {
		data, _ := binary.Append(binary.LittleEndian.AppendUint64(nil, c.count), binary.LittleEndian, c.keys)
		path := filepath.Join(t.TempDir(), "ids_uint64")
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		set, err := Load(path, 0, 0)
		if !errors.Is(err, c.err) || !slices.Equal(set.Keys, c.want) || err == nil && set.Name != "ids" {
			t.Errorf("%s: got %v, %v; want %v, %v", c.name, set, err, c.want, c.err)
		}
	}
}

func TestThin(t *testing.T) {
	set, _ := Generate("serial", 10, 0)
	if got, want := set.Thin(5).Keys, []int64{1, 3, 5, 7, 9}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
