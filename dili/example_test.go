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
func ExampleBuildMap() {
	ports, err := dili.BuildMap([]uint16{0, 1024, 49152}, []string{"system", "registered", "dynamic"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ports.Floor(5432))
	// Output: 1024 registered true
}

func ExampleMap_FloorBatch() {
	prices, _ := dili.BuildMap([]int{900, 1400}, []float64{10.5, 11.25})
	times := []int{1500, 800, 1200}
	since, values, found := make([]int, 3), make([]float64, 3), make([]bool, 3)
	prices.FloorBatch(times, since, values, found)
	fmt.Println(since, values, found)
	// Output: [1400 0 900] [11.25 0 10.5] [true false true]
}

func ExampleMap_DeleteRange() {
	readings, _ := dili.BuildMap([]int64{100, 200, 300}, []float32{20.5, 21, 19})
	fmt.Println(readings.DeleteRange(math.MinInt64, 250))
	fmt.Println(readings.Min())
	// Output:
	// 2
	// 300 19 true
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
