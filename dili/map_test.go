package dili_test

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
	"weak"

	"github.com/dilidb/dilidb/dili"
)

// An answer is the result of any lookup in a Map.
type answer[K dili.Integer, V comparable] struct {
	key   K
	value V
	ok    bool
}

func answerOf[K dili.Integer, V comparable](key K, value V, ok bool) answer[K, V] {
	return answer[K, V]{key, value, ok}
}

func answersOf[K dili.Integer, V comparable](seq iter.Seq2[K, V]) (list []answer[K, V]) {
	for key, value := range seq {
		list = append(list, answerOf(key, value, true))
	}
	return list
}

// checkMap makes random writes to a Map and to a Go map, and compares them. The keys cover all
// of K, and crowd around zero and so around both ends of an unsigned type.
func checkMap[K dili.Integer, V comparable](t *testing.T, valueOf func(n int) V) {
	r := newRand(t)
	randomKey := func() K { return K(int64(r.Uint64()) >> r.IntN(64)) }
	var m dili.Map[K, V]
	want := map[K]V{}
	for round := range 6 {
		compareMap(t, &m, want, draw(r, 300, shapes[4].key))
		for i := range 3000 {
			key, value := randomKey(), valueOf(i)
			wantOld, wantFound := want[key]
			var old V
			var found bool
			keep := r.IntN(4) > 0
			switch {
			case i%3 == 0:
				m.Update(key, func(v V, ok bool) (V, bool) {
					old, found = v, ok
					return value, keep
				})
			case keep:
				old, found = m.Set(key, value)
			default:
				old, found = m.Delete(key)
			}
			if old != wantOld || found != wantFound {
				t.Fatalf("a write of %d found %v, %v; want %v, %v", key, old, found, wantOld, wantFound)
			}
			want[key] = value
			if !keep {
				delete(want, key)
			}
		}
		lo, hi := randomKey(), randomKey()
		if round == 3 { // nearly all, so that the values move
			keys := slices.Sorted(maps.Keys(want))
			lo, hi = keys[10], keys[len(keys)-10]
		}
		before := len(want)
		maps.DeleteFunc(want, func(key K, _ V) bool { return lo <= key && key <= hi })
		if deleted := m.DeleteRange(lo, hi); deleted != before-len(want) {
			t.Fatalf("DeleteRange(%d, %d) gave %d, want %d", lo, hi, deleted, before-len(want))
		}
	}

	keys := slices.Sorted(maps.Keys(want))
	var values []V
	for _, key := range keys {
		values = append(values, want[key])
	}
	built, err := dili.BuildMap(keys, values, dili.WithOmega(64))
	if err != nil {
		t.Fatal(err)
	}
	compareMap(t, built, want, specialKeys)
}

// compareMap checks every read of m, with probes converted to K.
func compareMap[K dili.Integer, V comparable](t *testing.T, m *dili.Map[K, V], want map[K]V, probes []int64) {
	t.Helper()
	keys := slices.Sorted(maps.Keys(want))
	at := func(rank int) (a answer[K, V]) {
		if rank < 0 || rank >= len(keys) {
			return a
		}
		return answerOf(keys[rank], want[keys[rank]], true)
	}
	var all []answer[K, V]
	for rank := range keys {
		all = append(all, at(rank))
	}
	if m.Len() != len(keys) || !slices.Equal(answersOf(m.All()), all) {
		t.Fatalf("the map has %d pairs, and not the %d wanted", m.Len(), len(keys))
	}
	if answerOf(m.Min()) != at(0) || answerOf(m.Max()) != at(len(keys)-1) {
		t.Fatal("Min or Max is wrong")
	}

	var batch []K
	for _, probe := range probes {
		batch = append(batch, K(probe))
	}
	n := len(batch)
	floors, ceils := slices.Clone(batch), make([]K, n)
	values, found := make([]V, 3*n), make([]bool, 3*n)
	m.GetBatch(batch, values, found)
	m.FloorBatch(floors, floors, values[n:], found[n:])
	m.CeilBatch(batch, ceils, values[2*n:], found[2*n:])
	for i, key := range batch {
		rank, present := slices.BinarySearch(keys, key)
		floor, ceil := at(rank-1), at(rank)
		if present {
			floor = ceil
		}
		if value, ok := m.Get(key); value != want[key] || ok != present || values[i] != value || found[i] != ok {
			t.Fatalf("key %d: Get gave %v, %v and GetBatch %v, %v", key, value, ok, values[i], found[i])
		}
		if answerOf(m.Floor(key)) != floor || answerOf(floors[i], values[n+i], found[n+i]) != floor {
			t.Fatalf("the floor of %d is not %v", key, floor)
		}
		if answerOf(m.Ceil(key)) != ceil || answerOf(ceils[i], values[2*n+i], found[2*n+i]) != ceil {
			t.Fatalf("the ceiling of %d is not %v", key, ceil)
		}
	}

	lo, hi := min(batch[0], batch[1]), max(batch[0], batch[1])
	within := slices.DeleteFunc(all, func(a answer[K, V]) bool { return a.key < lo || a.key > hi })
	descending := answersOf(m.Descend(lo, hi))
	slices.Reverse(descending)
	if !slices.Equal(answersOf(m.Ascend(lo, hi)), within) || !slices.Equal(descending, within) {
		t.Fatalf("a scan from %d to %d is wrong", lo, hi)
	}
}

func TestMapAgainstGoMap(t *testing.T) {
	type small struct {
		code [2]byte
		rate float32
	}
	text := func(n int) string { return fmt.Sprint(n) }
	t.Run("int64 to string", func(t *testing.T) { checkMap[int64](t, text) })
	t.Run("uint64 to string", func(t *testing.T) { checkMap[uint64](t, text) })
	t.Run("int8 to pointer", func(t *testing.T) { checkMap[int8](t, func(n int) *int { return &n }) })
	t.Run("uint8 to nothing", func(t *testing.T) { checkMap[uint8](t, func(int) struct{} { return struct{}{} }) })
	t.Run("named to float", func(t *testing.T) { checkMap[time.Duration](t, func(n int) float64 { return -float64(n) }) })
	t.Run("uintptr to array", func(t *testing.T) { checkMap[uintptr](t, func(n int) [3]int { return [3]int{n, -n, 1} }) })
	t.Run("uint32 to struct", func(t *testing.T) {
		checkMap[uint32](t, func(n int) small { return small{[2]byte{byte(n), 1}, float32(n)} })
	})
}

func TestBuildMapRefusesBadInput(t *testing.T) {
	_, err := dili.BuildMap([]uint64{math.MaxUint64, 7}, []string{"a", "b"})
	if !errors.Is(err, dili.ErrInput) || !strings.Contains(err.Error(), "7 follows 18446744073709551615") {
		t.Errorf("descending keys gave %v", err)
	}
	if _, err := dili.BuildMap([]int{1}, []string{}); !errors.Is(err, dili.ErrInput) {
		t.Errorf("a missing value gave %v", err)
	}
	if _, err := dili.BuildMap([]int{1}, []string{"a"}, dili.WithEta(0)); !errors.Is(err, dili.ErrOption) {
		t.Errorf("a bad option gave %v", err)
	}
}

// The value is a word with a pointer inside, which the collector must see for just as long as
// the map has it.
func TestMapKeepsOnlyItsValuesAlive(t *testing.T) {
	type value struct{ p [1]*[64]byte }
	var m dili.Map[int, value]
	var watched []weak.Pointer[[64]byte]
	for key := range 2000 {
		p := new([64]byte)
		m.Set(key, value{[1]*[64]byte{p}})
		watched = append(watched, weak.Make(p))
	}
	m.Set(0, value{})
	m.Delete(1)
	m.Update(2, func(value, bool) (value, bool) { return value{}, true })
	m.Update(3, func(old value, _ bool) (value, bool) { return old, false })
	m.DeleteRange(4, 999)
	runtime.GC()
	for key, p := range watched {
		if alive := p.Value() != nil; alive != (key >= 1000) {
			t.Fatalf("whether the value of key %d is alive: %v", key, alive)
		}
	}
	runtime.KeepAlive(&m)
}

// The deletes are made by a scan's body, so the values move under the scan.
func TestMapShrinks(t *testing.T) {
	const count = 100_000
	before := liveHeap()
	var m dili.Map[int, [8]int]
	for key := range count {
		m.Set(key, [8]int{key})
	}
	full, next := liveHeap()-before, 0
	for key, value := range m.All() {
		if key != next || value[0] != key {
			t.Fatalf("the scan gave %d, %v; want key %d", key, value, next)
		}
		if key%100 != 0 {
			m.Delete(key)
		}
		next++
	}
	if left := liveHeap() - before; left > full/10 || m.Len() != count/100 {
		t.Errorf("%d keys hold %d bytes, and %d held %d", m.Len(), left, count, full)
	}
}

func TestMapReadsDoNotAllocate(t *testing.T) {
	var m dili.Map[uint16, string]
	keys, values, found := make([]uint16, 300), make([]string, 300), make([]bool, 300)
	for i := range keys {
		keys[i] = uint16(i * i)
		m.Set(keys[i], "value")
	}
	allocs := testing.AllocsPerRun(10, func() {
		m.Floor(5)
		m.GetBatch(keys, values, found)
		m.CeilBatch(keys, keys, values, found)
		for key := range m.Ascend(0, 1000) {
			m.Get(key)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}
