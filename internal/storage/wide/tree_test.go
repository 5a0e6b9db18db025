package wide

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// model is a tree beside the plain map that it must equal.
type model struct {
	*testing.T
	tree  *Tree
	want  map[string]uint64
	batch Batch
}

func newModel(t *testing.T, keys []string) *model {
	m := &model{T: t, want: map[string]uint64{}}
	keys = slices.Compact(slices.Sorted(slices.Values(keys)))
	values := make([]uint64, len(keys))
	for i, key := range keys {
		values[i] = uint64(i)
		m.want[key] = values[i]
	}
	var err error
	m.tree, err = Build(keys, values)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func (m *model) set(key string, value uint64) {
	want, had := m.want[key]
	if old, replaced := m.tree.Set(key, value); old != want || replaced != had {
		m.Fatalf("Set(%q) = %d, %v; want %d, %v", key, old, replaced, want, had)
	}
	m.want[key] = value
}

func (m *model) delete(key string) {
	if _, had := m.want[key]; m.tree.Delete(key) != had {
		m.Fatalf("Delete(%q) = %v", key, !had)
	}
	delete(m.want, key)
}

// compare tries every kind of read with the probes.
func (m *model) compare(probes []string) {
	if err := m.tree.Check(); err != nil {
		m.Fatal(err)
	}
	if m.tree.Len() != len(m.want) {
		m.Fatalf("Len = %d, want %d", m.tree.Len(), len(m.want))
	}
	values, found := make([]uint64, len(probes)), make([]bool, len(probes))
	m.tree.GetBatch(&m.batch, probes, values, found)
	for i, probe := range probes {
		want, has := m.want[probe]
		if got, ok := m.tree.Get(probe); got != want || ok != has || found[i] != has || has && values[i] != want {
			m.Fatalf("%q: Get = %d, %v; GetBatch = %d, %v; want %d, %v", probe, got, ok, values[i], found[i], want, has)
		}
	}
	sorted := slices.Sorted(maps.Keys(m.want))
	for _, backward := range []bool{false, true} {
		m.compareSeeks(sorted, probes, backward)
		for i := 1; i < len(probes); i++ {
			m.compareScan(sorted, probes[i-1], probes[i], backward)
		}
	}
}

func (m *model) compareSeeks(sorted, probes []string, backward bool) {
	got, want := map[int]string{}, map[int]string{}
	m.tree.SeekBatch(&m.batch, probes, backward, func(i int, key []byte, value uint64) {
		got[i] += fmt.Sprintf("%q=%d", key, value)
	})
	for i, probe := range probes {
		at, exact := slices.BinarySearch(sorted, probe)
		if backward && !exact {
			at--
		}
		if at >= 0 && at < len(sorted) {
			want[i] = fmt.Sprintf("%q=%d", sorted[at], m.want[sorted[at]])
		}
		if got[i] != want[i] {
			m.Fatalf("seek of %q, backward %v: got %s, want %s", probe, backward, got[i], want[i])
		}
	}
}

func (m *model) compareScan(sorted []string, lo, hi string, backward bool) {
	const limit = 30
	from, _ := slices.BinarySearch(sorted, lo)
	to, _ := slices.BinarySearch(sorted, hi+"\x00")
	want := sorted[from:max(from, to)]
	if backward {
		want = slices.Clone(want[max(0, len(want)-limit):])
		slices.Reverse(want)
	}
	var got []string
	m.tree.Scan(new(Batch), lo, hi, backward, func(key []byte, _ uint64) bool {
		got = append(got, string(key))
		return len(got) < limit
	})
	if want = want[:min(limit, len(want))]; !slices.Equal(got, want) {
		m.Fatalf("scan of %q to %q, backward %v:\n got %q\nwant %q", lo, hi, backward, got, want)
	}
}

// terminated makes strings into keys of which none is a prefix of another, in the same order.
func terminated(s string) string { return strings.ReplaceAll(s, "\x00", "\x00\xff") + "\x00\x00" }

// shapes draw the i-th key of a history.
var shapes = map[string]func(r *rand.Rand, i int) string{
	"few letters": func(r *rand.Rand, _ int) string {
		b := make([]byte, r.IntN(14))
		for i := range b {
			b[i] = "\x00a\xff"[r.IntN(3)]
		}
		return terminated(string(b))
	},
	"three bytes": func(r *rand.Rand, _ int) string {
		return string([]byte{byte(r.IntN(3)), byte(r.IntN(40)), byte(r.IntN(40))})
	},
	"ascending": func(r *rand.Rand, i int) string { return fmt.Sprintf("%d/%012d%04x", r.IntN(2), i*i, r.IntN(1<<16)) },
	"prefix that shortens": func(r *rand.Rand, i int) string {
		return terminated(strings.Repeat("p", 40-r.IntN(1+i/100)%40) + fmt.Sprint(r.IntN(5000)))
	},
	"long": func(r *rand.Rand, _ int) string {
		size := r.IntN(600)
		if r.IntN(200) == 0 {
			size = maxChunkSize / 4
		}
		return terminated(fmt.Sprint(r.IntN(300), strings.Repeat("x", size), r.IntN(10)))
	},
}

// near returns a key, or a string that differs from it a little.
func near(r *rand.Rand, key string) string {
	switch cut := r.IntN(len(key) + 1); r.IntN(5) {
	case 0:
		return key[:cut]
	case 1:
		return key[:cut] + "\xff"
	case 2:
		return key[:cut] + "\x00"
	}
	return key
}

func TestAgainstMap(t *testing.T) {
	for name, draw := range shapes {
		for _, built := range []int{0, 1, 100, 1000} {
			t.Run(fmt.Sprintf("%s/built=%d", name, built), func(t *testing.T) {
				r := rand.New(rand.NewPCG(1, uint64(built)))
				var seen []string
				for i := range built {
					seen = append(seen, draw(r, i))
				}
				m := newModel(t, seen)
				probes := func() (out []string) {
					for range 100 {
						out = append(out, near(r, seen[r.IntN(len(seen))]))
					}
					return out
				}
				for i := range 4000 {
					seen = append(seen, draw(r, built+i))
					m.set(seen[len(seen)-1], r.Uint64N(MaxValue+1)>>r.IntN(valueBits))
					if r.IntN(3) == 0 {
						m.delete(near(r, seen[r.IntN(len(seen))]))
					}
					if i%800 == 0 {
						m.compare(probes())
					}
				}
				for i, at := range r.Perm(len(seen)) {
					m.delete(seen[at])
					if i%1500 == 0 {
						m.compare(probes())
					}
				}
				m.compare(probes())
			})
		}
	}
}

func TestDeletedKeysFreeTheirBuckets(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	keys := make([]string, 20000)
	for i := range keys {
		keys[i] = fmt.Sprintf("%016x%0400d", r.Uint64(), i)
	}
	m := newModel(t, keys)
	full := m.tree.buckets.size
	for _, key := range keys[len(keys)/10:] {
		m.delete(key)
	}
	m.compare(keys[:50])
	if left := m.tree.buckets.size; left > full/4 {
		t.Errorf("a tenth of the keys take %d of %d bytes", left, full)
	}
}

// FuzzTree reads lines as keys. One that is there is deleted, and any other is set.
func FuzzTree(f *testing.F) {
	f.Add("a\nab\na\n\x00\n")
	f.Add("same/prefix/" + strings.Join(strings.Split("abcdefghijklmnop", ""), "\nsame/prefix/") + "\nsame/pr\nsb")
	f.Fuzz(func(t *testing.T, input string) {
		m := newModel(t, nil)
		lines := strings.Split(input, "\n")
		for i, line := range lines {
			if _, has := m.want[terminated(line)]; has {
				m.delete(terminated(line))
			} else {
				m.set(terminated(line), uint64(i))
			}
		}
		m.compare(lines)
	})
}
