// Package prefetch asks the processor for memory that will be read soon. A batch
// of lookups asks for all that its next step needs, and so waits for its cache
// misses together. It never changes a result.
//
// To see what it is worth, compare table's BenchmarkFetch with a run under -tags purego.
package prefetch
