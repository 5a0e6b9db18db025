package builtin

import (
	"math/bits"
	"math/rand/v2"

	"github.com/dilidb/dilidb/internal/value"
)

// The generator is Blackman and Vigna's xoroshiro128**, seeded by splitmix64, as
// PostgreSQL's is. So a script that calls setseed makes the same data on both.
func init() {
	define("random() float8 volatile", func(c env, _ []datum) (datum, error) {
		if c.Random == [2]uint64{} {
			seedRandom(c, rand.Uint64())
		}
		first, mixed := c.Random[0], c.Random[0]^c.Random[1]
		c.Random = [2]uint64{bits.RotateLeft64(first, 24) ^ mixed ^ mixed<<16, bits.RotateLeft64(mixed, 37)}
		return value.OfFloat(float64(bits.RotateLeft64(first*5, 7)*9>>12) / (1 << 52)), nil
	})
	define("setseed(float8) void volatile", func(c env, a []datum) (datum, error) {
		seed := a[0].Float()
		if !(seed >= -1 && seed <= 1) {
			return datum{}, invalidParameter("setseed parameter %s is out of allowed range [-1,1]", value.Describe(value.Float8, a[0], c))
		}
		seedRandom(c, uint64(int64(seed*(1<<52-1))))
		return datum{}, nil
	})
}

func seedRandom(c env, seed uint64) {
	for i := range c.Random {
		seed += 0x9e3779b97f4a7c15
		z := (seed ^ seed>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		c.Random[i] = z ^ z>>31
	}
}
