package dili_test

import (
	"bytes"
	"fmt"
	"log"
	"math"
	"sync"

	"github.com/dilidb/dilidb/dili"
)

func Example() {
	var ix dili.Index
	for _, year := range []int64{1989, 1969, 2009, 1972} {
		ix.Set(year, uint64(year%100))
	}
	ix.Delete(1972)

	fmt.Println(ix.Get(1969))
	for key, value := range ix.Ascend(1970, 2020) {
		fmt.Println(key, value)
	}
	// Output:
	// 69 true
	// 1989 89
	// 2009 9
}

// Floor finds the range that holds a number, given the ranges' starts.
func ExampleBuild() {
	starts := []int64{0, 1024, 49152}
	names := []string{"system", "registered", "dynamic"}
	ix, err := dili.Build(starts, []uint64{0, 1, 2})
	if err != nil {
		log.Fatal(err)
	}
	_, i, _ := ix.Floor(5432)
	fmt.Println(names[i])
	// Output: registered
}

func ExampleIndex_GetBatch() {
	ix, _ := dili.Build([]int64{10, 20, 30}, []uint64{1, 2, 3})
	keys := []int64{30, 15, 10}
	values, found := make([]uint64, len(keys)), make([]bool, len(keys))
	ix.GetBatch(keys, values, found)
	fmt.Println(values, found)
	// Output: [3 0 1] [true false true]
}

// A scan's body may write to the index.
func ExampleIndex_Ascend() {
	ix, _ := dili.Build([]int64{100, 200, 300, 400}, []uint64{1, 2, 3, 4})
	for expiry := range ix.Ascend(math.MinInt64, 250) {
		ix.Delete(expiry)
	}
	fmt.Println(ix.Min())
	// Output: 300 3 true
}

func ExampleConcurrent_Update() {
	var counts dili.Concurrent
	var wg sync.WaitGroup
	for range 100 {
		wg.Go(func() {
			counts.Update(42, func(old uint64, _ bool) (uint64, bool) { return old + 1, true })
		})
	}
	wg.Wait()
	fmt.Println(counts.Get(42))
	// Output: 100 true
}

func ExampleIndex_WriteTo() {
	ix, _ := dili.Build([]int64{1, 2}, []uint64{10, 20})
	var file bytes.Buffer
	if _, err := ix.WriteTo(&file); err != nil {
		log.Fatal(err)
	}
	var restored dili.Index
	if _, err := restored.ReadFrom(&file); err != nil {
		log.Fatal(err)
	}
	fmt.Println(restored.Max())
	// Output: 2 20 true
}
