package dili

import (
	"fmt"
	"iter"
	"math"
)

// Integer is any integer type, signed or not, named or not.
type Integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// A Map is an ordered map from any integer type to any type, for many readers or one writer.
// Its methods are those of [Index]. The zero Map is empty and has the default options. It must
// not be copied.
type Map[K Integer, V any] struct {
	index Index // from each key, as an int64, to the word that stands for its value
	store store[V]
}

// BuildMap returns a Map of keys[i] to values[i], using every core. The keys must be strictly
// ascending. It keeps neither slice.
func BuildMap[K Integer, V any](keys []K, values []V, opts ...Option) (*Map[K, V], error) {
	if err := validate(keys, values); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInput, err)
	}
	m := new(Map[K, V])
	p := pairs{}.resize(len(keys))
	for i, key := range keys {
		p.keys[i], p.values[i] = toIndex(key), m.store.add(values[i])
	}
	if err := m.index.init(p, opts); err != nil {
		return nil, err
	}
	return m, nil
}

// toIndex and fromIndex convert keys and keep their order.
func toIndex[K Integer](key K) int64   { return int64(key) ^ signFlip[K]() }
func fromIndex[K Integer](key int64) K { return K(key ^ signFlip[K]()) }

// signFlip returns the top bit for an unsigned type, whose large keys would otherwise be negative.
func signFlip[K Integer]() int64 {
	if ^K(0) > 0 {
		return math.MinInt64
	}
	return 0
}

// Len returns the number of keys.
func (m *Map[K, V]) Len() int { return m.index.Len() }

// Get returns key's value, or the zero value and false if key is absent.
func (m *Map[K, V]) Get(key K) (value V, ok bool) {
	word, ok := m.index.Get(toIndex(key))
	if !ok {
		return value, false
	}
	return m.store.get(word), true
}

// Floor returns the pair with the largest key that is at most key.
func (m *Map[K, V]) Floor(key K) (k K, value V, ok bool) { return m.pair(m.index.Floor(toIndex(key))) }

// Ceil returns the pair with the smallest key that is at least key.
func (m *Map[K, V]) Ceil(key K) (k K, value V, ok bool) { return m.pair(m.index.Ceil(toIndex(key))) }

// Min returns the pair with the smallest key.
func (m *Map[K, V]) Min() (k K, value V, ok bool) { return m.pair(m.index.Min()) }

// Max returns the pair with the largest key.
func (m *Map[K, V]) Max() (k K, value V, ok bool) { return m.pair(m.index.Max()) }

// pair converts an answer of the index.
func (m *Map[K, V]) pair(key int64, word uint64, found bool) (k K, value V, ok bool) {
	if !found {
		return k, value, false
	}
	return fromIndex[K](key), m.store.get(word), true
}

// Ascend returns the pairs with keys from lo to hi inclusive, in ascending order. The loop's
// body may write to the map, and the scan sees its writes to the keys ahead.
func (m *Map[K, V]) Ascend(lo, hi K) iter.Seq2[K, V] { return m.scan(toIndex(lo), toIndex(hi), up) }

// Descend is Ascend in descending order: it starts at hi and ends at lo.
func (m *Map[K, V]) Descend(lo, hi K) iter.Seq2[K, V] { return m.scan(toIndex(hi), toIndex(lo), down) }

// All returns every pair in ascending order, as Ascend does.
func (m *Map[K, V]) All() iter.Seq2[K, V] { return m.scan(math.MinInt64, math.MaxInt64, up) }

func (m *Map[K, V]) scan(from, to int64, dir direction) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for key, word := range m.index.scan(from, to, dir) {
			if !yield(fromIndex[K](key), m.store.get(word)) {
				return
			}
		}
	}
}

// Set maps key to value, and returns the value that it replaced, if any.
func (m *Map[K, V]) Set(key K, value V) (old V, replaced bool) {
	word, replaced := m.index.Set(toIndex(key), m.store.add(value))
	if replaced {
		old = m.store.remove(word)
	}
	return old, replaced
}

// Delete removes key, and returns the value that it had, if any.
func (m *Map[K, V]) Delete(key K) (old V, deleted bool) {
	word, deleted := m.index.Delete(toIndex(key))
	if deleted {
		old = m.store.remove(word)
		m.shrink()
	}
	return old, deleted
}

// Update calls f once with key's value, or with the zero value and false if key is absent. If
// f returns keep, key is set to the value returned; otherwise key is removed.
// f may look up and scan the map, but must not write to it.
func (m *Map[K, V]) Update(key K, f func(old V, found bool) (value V, keep bool)) {
	value, keep := f(m.Get(key))
	if keep {
		m.Set(key, value)
	} else {
		m.Delete(key)
	}
}

// DeleteRange removes the keys from lo to hi inclusive, and returns how many there were. It
// drops whole leaves, as [Index.DeleteRange] does. Values that have pointers or more than eight
// bytes are also cleared in a scan of the range, so that they can be collected.
func (m *Map[K, V]) DeleteRange(lo, hi K) (deleted int) {
	if m.store.paged() {
		for _, word := range m.index.Ascend(toIndex(lo), toIndex(hi)) {
			m.store.remove(word)
		}
	}
	deleted = m.index.DeleteRange(toIndex(lo), toIndex(hi))
	m.shrink()
	return deleted
}

// shrink moves the values to a new store if deletes have left the old one mostly empty.
func (m *Map[K, V]) shrink() {
	if !m.store.mostlyFree() {
		return
	}
	var fresh store[V]
	p := pairs{}.resize(m.Len()).slice(0, 0)
	for key, word := range m.index.All() {
		p.keys = append(p.keys, key)
		p.values = append(p.values, fresh.add(m.store.get(word)))
	}
	m.index.replace(p)
	m.store = fresh
}
