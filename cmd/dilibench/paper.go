package main

import (
	"fmt"
	"slices"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/client/bench/keyset"
	"github.com/dilidb/dilidb/internal/client/bench/report"
)

const baseline = "tidwall/btree"

// peerTable returns a table with a column for each contender, and a last one for the best B-tree.
func peerTable(name, title, axis string, cs []contender) *report.Table {
	return &report.Table{Name: name, Title: title, Corner: "keys", Columns: append(names(cs), baseline), Chart: &report.Chart{Axis: axis}}
}

func (l *lab) lookups() []*report.Table {
	cs := []contender{plainDili, batchDili, denseDili, goMap, binarySearch, googleBTree}
	return l.compareReads(peerTable("lookups", "Nanoseconds for a random lookup", "ns, lower is better", cs), cs, l.timeLookups)
}

func (l *lab) ranges() []*report.Table {
	cs := []contender{plainDili, denseDili, binarySearch, googleBTree}
	return l.compareReads(peerTable("ranges", "Nanoseconds for a scan of 100 keys", "ns, lower is better", cs), cs, l.timeScans)
}

func (l *lab) compareReads(t *report.Table, cs []contender, measure func([]store, []int64) timings) []*report.Table {
	for _, set := range l.sets {
		l.progress(set.Name)
		stores := loadAll(slices.Concat(cs, l.bTrees()), set.Keys)
		t.Add(set.Name, measure(stores, set.Keys).withBest(len(cs))...)
	}
	return []*report.Table{t}
}

func (l *lab) build() []*report.Table {
	cs := []contender{plainDili, denseDili, goMap, googleBTree}
	times := peerTable("build", "Nanoseconds a key to load sorted keys", "ns, lower is better", cs)
	sizes := peerTable("memory", "Heap bytes a key after loading", "bytes, lower is better", cs)
	shapes := &report.Table{
		Name: "shape", Title: "The shape that Build gives", Corner: "keys",
		Columns: []string{"least height", "mean height", "greatest height", "conflicts in 1000 keys", "keys a leaf"},
	}
	for _, set := range l.sets {
		l.progress(set.Name)
		var nanos, bytes timings
		for _, c := range slices.Concat(cs, l.bTrees()) {
			s, n, b := timeLoad(c, set.Keys)
			l.verify(s, pick(l.rand, set.Keys, l.ops/rounds))
			nanos = append(nanos, n)
			bytes = append(bytes, b)
			if c.name == plainDili.name {
				st := s.(diliStore).Stats()
				shapes.Add(set.Name, float64(st.MinHeight), st.MeanHeight, float64(st.MaxHeight),
					1000*float64(st.Conflicts)/float64(st.Keys), float64(st.Keys/st.Leaves))
			}
		}
		times.Add(set.Name, nanos.withBest(len(cs))...)
		sizes.Add(set.Name, bytes.withBest(len(cs))...)
	}
	return []*report.Table{times, sizes, shapes}
}

var writers = []contender{plainDili, denseDili, goMap, googleBTree}

// addThroughput adds a row of the writers' millions of operations a second.
func (l *lab) addThroughput(t *report.Table, label string, loaded []int64, ops []op) {
	l.progress(label)
	times, _ := l.timeWrites(slices.Concat(writers, l.bTrees()), loaded, ops)
	var rates []float64
	for _, nanos := range times[0].withBest(len(writers)) {
		rates = append(rates, 1000/nanos)
	}
	t.Add(label, rates...)
}

func throughputTable(name, about string) *report.Table {
	t := peerTable(name, "Millions of operations a second: "+about, "", writers)
	t.Chart = nil
	return t
}

func (l *lab) mixes() []*report.Table {
	t := throughputTable("mixes", "the paper's mixes")
	for _, set := range l.largeSets() {
		keys, n := set.Keys, 2*l.ops
		half, rest := divide(l.rand, keys, 0.5)
		l.addThroughput(t, set.Name+", read-heavy", half, mix(l.rand, n, insertion, rest, 2, keys))
		l.addThroughput(t, set.Name+", write-heavy", half, mix(l.rand, n, insertion, rest, 0.5, keys))
		l.addThroughput(t, set.Name+", write-only", half, mix(l.rand, n, insertion, rest, 0, keys))
		l.addThroughput(t, set.Name+", read-heavy deletion", keys, mix(l.rand, n, deletion, keys, 2, keys))
		l.addThroughput(t, set.Name+", deletion-heavy", keys, mix(l.rand, n, deletion, keys, 0.5, keys))
	}
	return []*report.Table{t}
}

// shift inserts keys of the next set, mapped onto the loaded set's range or onto its first tenth.
func (l *lab) shift() []*report.Table {
	t := throughputTable("shift", "two inserts of foreign keys for each lookup")
	sets := l.largeSets()
	for i, set := range sets {
		other := sets[(i+1)%len(sets)]
		if len(sets) == 1 {
			other = must(keyset.Generate("clustered", len(set.Keys), l.seed+1))
		}
		for _, percent := range []int{100, 10} {
			foreign := squeeze(other.Keys, set.Keys, float64(percent)/100)
			label := fmt.Sprintf("%s into %d%% of %s", other.Name, percent, set.Name)
			l.addThroughput(t, label, set.Keys, mix(l.rand, 2*l.ops, insertion, foreign, 0.5, set.Keys))
		}
	}
	return []*report.Table{t}
}

var variants = []contender{
	diliWith("default"),
	denseDili,
	diliWith("DILI-AD", dili.WithAdjustment(false)),
	diliWith("no sampling", dili.WithSampling(false)),
	diliWith("eta 1.5", dili.WithEta(1.5)),
	diliWith("eta 2", dili.WithEta(2)),
	diliWith("eta 3", dili.WithEta(3)),
	diliWith("lambda 1.2", dili.WithLambda(1.2)),
	diliWith("lambda 8", dili.WithLambda(8)),
	diliWith("rho 0.05", dili.WithRho(0.05)),
	diliWith("rho 0.5", dili.WithRho(0.5)),
	diliWith("omega 256", dili.WithOmega(256)),
	diliWith("omega 16384", dili.WithOmega(16384)),
}

// variants builds each variant on half of the keys, and inserts the other half at random.
func (l *lab) variants() (tables []*report.Table) {
	for n, set := range l.largeSets() {
		l.progress(set.Name)
		half, rest := divide(l.rand, set.Keys, 0.5)
		var stores []store
		var rows [][]float64
		for _, c := range variants {
			s, nanos, bytes := timeLoad(c, half)
			stores = append(stores, s)
			rows = append(rows, []float64{nanos, bytes, s.(diliStore).Stats().MeanHeight})
		}
		before := l.timeLookups(stores, half)
		inserts := race(l, stores, opsOf(insertion, shuffled(l.rand, rest)), applyOps)
		after := l.timeLookups(stores, set.Keys)

		t := &report.Table{
			Name: fmt.Sprint("variants-", n+1), Title: "Variants on " + set.Name + ", in nanoseconds: half built, half inserted", Corner: "variant",
			Columns: []string{"Build", "bytes a key", "mean height", "Get", "insert", "Get after", "height after", "adjustments"},
		}
		for i, c := range variants {
			stats := stores[i].(diliStore).Stats()
			t.Add(c.name, append(rows[i], before[i], inserts[i], after[i], stats.MeanHeight, float64(stats.Adjustments))...)
		}
		tables = append(tables, t)
	}
	return tables
}

func (l *lab) layout() []*report.Table {
	cs := []contender{diliWith("BU-tree")}
	for _, size := range []int{64, 256, 1024, 4096, 16384} {
		cs = append(cs, diliWith(fmt.Sprint("fixed ", size), dili.WithFixedLeaves(true), dili.WithOmega(size)))
	}
	times := &report.Table{
		Name: "layout", Title: "Nanoseconds for a lookup, by how the leaves were chosen", Corner: "keys", Columns: names(cs),
		Chart: &report.Chart{Axis: "ns, lower is better"},
	}
	heights := &report.Table{Name: "layout-height", Title: "Mean height, by how the leaves were chosen", Corner: "keys", Columns: names(cs)}
	for _, set := range l.sets {
		l.progress(set.Name)
		stores := loadAll(cs, set.Keys)
		times.Add(set.Name, l.timeLookups(stores, set.Keys)...)
		var means []float64
		for _, s := range stores {
			means = append(means, s.(diliStore).Stats().MeanHeight)
		}
		heights.Add(set.Name, means...)
	}
	return []*report.Table{times, heights}
}
