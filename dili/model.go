package dili

import (
	"math"
	"math/bits"
)

// A model is a line from keys to positions. It is evaluated in integers, so it is
// monotone over all of int64 and tells apart keys that float64 cannot.
type model struct {
	base  int64  // keys up to base are at position 0
	slope uint64 // positions per unit of key, times 2^64
}

// at returns key's position among size. It is the one position function of build, search,
// insert and delete.
func (m model) at(key int64, size int) int {
	if key < m.base {
		return 0
	}
	pos, _ := bits.Mul64(uint64(key-m.base), m.slope)
	return int(min(pos, uint64(size-1)))
}

// distance returns to-from, or 0 if that is negative. It cannot overflow.
func distance(from, to int64) uint64 { return uint64(to-from) & -uint64(btoi(to > from)) }

// fit returns the least-squares line from keys to their ranks, scaled to slots that
// have room for eta pairs a key.
func fit(keys []int64, eta float64) (m model, slots int) {
	if len(keys) <= slotPairs {
		return model{}, 1
	}
	first, n := keys[0], float64(len(keys))
	var sumX, sumXX, sumXY, y float64
	for _, key := range keys {
		x := float64(uint64(key - first))
		sumX += x
		sumXX += x * x
		sumXY += x * y
		y++
	}
	meanX := sumX / n
	ranksPerUnit := (sumXY - sumX*(n-1)/2) / (sumXX - sumX*meanX)

	// A slot that spans slotPairs integers cannot overflow, so a steeper line is waste.
	slope := min(ranksPerUnit*eta, 1) / slotPairs
	m = model{
		base:  offset(first, math.Ceil(meanX-n/2/ranksPerUnit)),
		slope: max(uint64(slope*0x1p64), 1),
	}
	return m, int(math.Ceil(n * slope / ranksPerUnit))
}

// offset returns key+delta, held within int64.
func offset(key int64, delta float64) int64 {
	step := uint64(min(math.Abs(delta), 0x1p63))
	if delta < 0 {
		return key - int64(min(step, distance(math.MinInt64, key)))
	}
	return key + int64(min(step, distance(key, math.MaxInt64)))
}
