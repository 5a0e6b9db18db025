package main

import (
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"time"

	tidwall "github.com/tidwall/btree"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/client/bench/keyset"
	"github.com/dilidb/dilidb/internal/client/bench/report"
)

// genericMap compares a Map of strings with the B-trees, on half of --size uniform keys.
func (l *lab) genericMap() []*report.Table {
	keys := must(keyset.Generate("uniform", l.size/2, l.seed)).Keys
	l.progress(fmt.Sprint(len(keys), " keys"))
	texts := make([]string, len(keys))
	for i := range texts {
		texts[i] = strconv.Itoa(i)
	}
	stores := []store{textMap{must(dili.BuildMap(keys, texts))}}
	for _, degree := range l.degrees {
		m := tidwall.NewMap[int64, string](degree)
		for i, key := range keys {
			m.Load(key, texts[i])
		}
		stores = append(stores, textTree{m})
	}

	t := &report.Table{
		Name: "map", Title: fmt.Sprintf("Nanoseconds for each key, among %d uniform keys", len(keys)), Corner: "operation",
		Columns: []string{"dili", "B-tree", "speed-up"},
	}
	add := func(label string, ours, theirs float64) { t.Add(label, ours, theirs, theirs/ours) }
	gets := l.raceReads(stores, keys, l.ops, store.get).withBest(1)
	add("Map of strings, Get", gets[0], gets[1])

	oldest := keys[:len(keys)/2]
	theirs := make(timings, len(l.degrees))
	for i, s := range stores[1:] {
		theirs[i] = l.timeDrop(oldest, s.(textTree).deleteEach)
	}
	add("Map of strings, DeleteRange of the first half", l.timeDrop(oldest, stores[0].(textMap).DeleteRange), slices.Min(theirs))
	ix := must(dili.Build(keys, valuesFor(keys)))
	add("Index, DeleteRange of the first half", l.timeDrop(oldest, ix.DeleteRange), slices.Min(theirs))
	return []*report.Table{t}
}

// timeDrop returns the nanoseconds for each key that it takes to delete the range of keys.
func (l *lab) timeDrop(keys []int64, deleteRange func(lo, hi int64) int) float64 {
	runtime.GC()
	start := time.Now()
	deleted := deleteRange(keys[0], keys[len(keys)-1])
	nanos := float64(time.Since(start))
	if deleted != len(keys) {
		l.fail(fmt.Errorf("%w: %d keys were deleted, not %d", errWrongAnswer, deleted, len(keys)))
	}
	return nanos / float64(len(keys))
}

type textMap struct{ *dili.Map[int64, string] }

func (s textMap) get(keys []int64) (sum uint64) {
	for _, key := range keys {
		text, _ := s.Get(key)
		sum += uint64(len(text))
	}
	return sum
}

type textTree struct{ *tidwall.Map[int64, string] }

func (s textTree) get(keys []int64) (sum uint64) {
	for _, key := range keys {
		text, _ := s.Get(key)
		sum += uint64(len(text))
	}
	return sum
}

// deleteEach removes the keys up to hi from the front, since the B-tree's Map cannot delete a range.
func (s textTree) deleteEach(_, hi int64) (deleted int) {
	for key, _, ok := s.Min(); ok && key <= hi; key, _, ok = s.Min() {
		s.PopMin()
		deleted++
	}
	return deleted
}
