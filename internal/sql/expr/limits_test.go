package expr

import (
	"errors"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/value"
)

var errStop = errors.New("stop")

// A key may repeat one large value any number of times, so it must ask as it grows.
func TestKeyAsksBeforeItGrows(t *testing.T) {
	const limit = 1 << 20
	c := &value.Context{Memory: func(bytes int) error {
		if bytes > limit {
			return errStop
		}
		return nil
	}}
	v := value.OfText(strings.Repeat("x", limit/10))
	var key []byte
	var err error
	for i := 0; i < 100 && err == nil; i++ {
		key, err = AppendKey(c, key, value.Text, v)
	}
	if !errors.Is(err, errStop) || cap(key) > limit {
		t.Errorf("took %d bytes, and ended with %v", cap(key), err)
	}
}

func TestSortStopsAtAnInterrupt(t *testing.T) {
	const stopAt = 100
	comparisons := 0
	c := &value.Context{Interrupted: func() error {
		if comparisons >= stopAt {
			return errStop
		}
		return nil
	}}
	err := Sort(c, make([]int, 10_000), func(_, _ int) int {
		comparisons++
		return comparisons%3 - 1
	})
	if !errors.Is(err, errStop) || comparisons != stopAt {
		t.Errorf("made %d comparisons, and ended with %v", comparisons, err)
	}
}
