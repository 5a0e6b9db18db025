package table

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// keyKind draws the i-th of n keys, in the order in which an application inserts them.
type keyKind struct {
	name string
	draw func(r *rand.Rand, i, n int) []byte
}

func ints(columns ...int) (k []byte) {
	for _, n := range columns {
		k = key.Append(k, value.Int8, value.OfInt(int64(n)))
	}
	return k
}

func textKey(format string, args ...any) []byte {
	return key.Append(nil, value.Text, value.OfText(fmt.Sprintf(format, args...)))
}

func sixteenBytes(hi, lo uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, hi), lo)
}

func uuidKey(hi, lo uint64) []byte {
	return key.Append(nil, value.UUID, value.OfText(string(sixteenBytes(hi, lo))))
}

// skewed draws a number below n, with small ones far more often.
func skewed(r *rand.Rand, n int) int { return r.IntN(1 + r.IntN(1+r.IntN(n))) }

// word returns a pronounceable name for a number.
func word(n int) string {
	const consonants, vowels = "bcdfghjklmnprstvw", "aeiou"
	var name []byte
	for n += 100; n > 0; n /= len(consonants) * len(vowels) {
		name = append(name, consonants[n%len(consonants)], vowels[n/len(consonants)%len(vowels)])
	}
	return string(name)
}

var keyKinds = []keyKind{
	{"random-uuid", func(r *rand.Rand, _, _ int) []byte { return uuidKey(r.Uint64(), r.Uint64()) }},
	{"time-uuid", func(r *rand.Rand, i, _ int) []byte {
		millisecond := uint64(1_790_000_000_000 + i/4)
		return uuidKey(millisecond<<16|0x7000|r.Uint64N(1<<12), r.Uint64())
	}},
	{"5-groups", func(r *rand.Rand, _, _ int) []byte { return ints(r.IntN(5), r.IntN(1<<40)) }},
	{"5M-groups", func(r *rand.Rand, _, _ int) []byte { return ints(r.IntN(5_000_000), r.IntN(1<<40)) }},
	{"symbol-time", func(r *rand.Rand, i, _ int) []byte { return ints(r.IntN(1000), 820_540_800_000_000+37_000*i) }},
	{"ipv6-network", func(r *rand.Rand, _, _ int) []byte {
		provider := uint64(0x2001_0000 + skewed(r, 30_000)*5003%0x0c00_0000)
		address := netip.AddrFrom16([16]byte(sixteenBytes(provider<<32|r.Uint64N(1<<24)<<8, 0)))
		v, _ := value.Parse(value.Cidr, netip.PrefixFrom(address, 56).String(), nil)
		return key.Append(nil, value.Cidr, v)
	}},
	{"email", func(r *rand.Rand, _, _ int) []byte {
		return textKey("%s.%s%d@%s.example", word(skewed(r, 5000)), word(skewed(r, 100_000)), r.IntN(100), word(skewed(r, 50)))
	}},
	{"url", func(r *rand.Rand, _, _ int) []byte {
		return textKey("https://shop.example.com/catalog/products/%s/%s?item=%d", word(skewed(r, 200)), word(r.IntN(5000)), r.IntN(1e6))
	}},
	{"leaving", func(r *rand.Rand, i, n int) []byte { // the second half is far outside the range of the first
		if i < n/2 {
			return ints(r.IntN(100), r.IntN(1<<24))
		}
		return ints(r.IntN(100)<<r.IntN(40), r.IntN(1<<62)>>r.IntN(32))
	}},
	{"float", func(r *rand.Rand, _, _ int) []byte {
		return key.Append(nil, value.Float8, value.OfFloat(r.NormFloat64()))
	}},
	{"numeric", func(r *rand.Rand, _, _ int) []byte {
		v, _ := value.Parse(value.Numeric, fmt.Sprintf("%d.%02d", skewed(r, 1e8), r.IntN(100)), nil)
		return key.Append(nil, value.Numeric, v)
	}},
}

func (kind keyKind) keys(n int) []string {
	r := rand.New(rand.NewPCG(1, 0))
	var pool key.Pool
	keys := make([]string, n)
	for i := range keys {
		keys[i] = pool.Add(append(kind.draw(r, i, n), key.End...))
	}
	return keys
}

// grow bulk-loads the first of the keys, and inserts the others as a writer would.
func grow(tb testing.TB, learned bool, keys []string, loaded int) (t tree, inserting time.Duration) {
	p := pairs{encoded: slices.Compact(slices.Sorted(slices.Values(keys[:loaded])))}
	for i := range p.encoded {
		p.ids = append(p.ids, uint64(1+i))
	}
	t, err := newTree(&IndexSpec{Dili: learned, Encoded: true}, p)
	if err != nil {
		tb.Fatal(err)
	}
	start := time.Now()
	for i := loaded; i < len(keys); i++ {
		t.swap(value.OfText(encodedKeys.detach(keys[i])), RowID(1+i))
	}
	return t, time.Since(start)
}

// keyFigures are one index method's costs for a key.
type keyFigures struct{ single, batched, insert, bytes float64 }

func measureKeys(tb testing.TB, learned bool, keys []string, probes []key.Range) keyFigures {
	runtime.GC()
	before := memory.Heap()
	t, inserting := grow(tb, learned, keys, len(keys)/2)
	runtime.GC()
	bytes := memory.Heap() - before

	var b batch
	var found []entry
	start := time.Now()
	for ranges := range slices.Chunk(probes, 256) {
		if found = t.points(&b, ranges, found[:0]); len(found) != len(ranges) {
			tb.Fatalf("found %d of %d keys", len(found), len(ranges))
		}
	}
	batched := time.Since(start)

	start = time.Now()
	for one := range slices.Chunk(probes, 1) {
		found = t.points(&b, one, found[:0])
	}
	return keyFigures{
		single:  float64(time.Since(start)) / float64(len(probes)),
		batched: float64(batched) / float64(len(probes)),
		insert:  float64(inserting) / float64(len(keys)/2),
		bytes:   float64(bytes) / float64(t.len()),
	}
}

// BenchmarkWideKeys compares the two index methods on encoded keys. Half of the
// keys are bulk-loaded and half inserted, and then some are looked up, in batches and singly.
// Speeds are dili's over the B-tree's.
func BenchmarkWideKeys(b *testing.B) {
	const size, lookups = 2_000_000, 200_000
	for _, kind := range keyKinds {
		b.Run("keys="+kind.name, func(b *testing.B) {
			keys := kind.keys(size)
			r := rand.New(rand.NewPCG(2, 0))
			var pool key.Pool
			probes := make([]key.Range, lookups)
			for i := range probes {
				k := value.OfText(pool.Add([]byte(keys[r.IntN(size)])))
				probes[i] = key.Range{Lo: k, Hi: k}
			}
			for b.Loop() {
				peer, learned := measureKeys(b, false, keys, probes), measureKeys(b, true, keys, probes)
				b.ReportMetric(learned.batched, "ns/batched")
				b.ReportMetric(learned.insert, "ns/insert")
				b.ReportMetric(peer.batched/learned.batched, "batched-ratio")
				b.ReportMetric(peer.single/learned.single, "single-ratio")
				b.ReportMetric(peer.insert/learned.insert, "insert-ratio")
				b.ReportMetric(learned.bytes, "B/key")
				b.ReportMetric(peer.bytes, "btree-B/key")
			}
		})
	}
}

func TestWideKeysEqualTheBTree(t *testing.T) {
	all := key.Range{Hi: value.OfText(key.Above)}
	for _, kind := range keyKinds {
		keys := kind.keys(scaled(12_000))
		for _, loaded := range []int{0, len(keys) / 2} {
			learned, _ := grow(t, true, keys, loaded)
			peer, _ := grow(t, false, keys, loaded)
			if err := learned.check(); err != nil {
				t.Fatal(kind.name, err)
			}
			if !slices.Equal(learned.scan(new(batch), all, false, nil, len(keys)), peer.scan(new(batch), all, false, nil, len(keys))) {
				t.Errorf("%s: the trees differ", kind.name)
			}
		}
	}
}
