package dili_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

// play turns every five bytes into a run of one operation over evenly spaced keys: which
// operation, where it starts, at what scale, how many keys and how far apart.
func play(t testing.TB, program []byte) {
	if len(program) == 0 || len(program) > 500 {
		return
	}
	w := newTwin(t, variants[int(program[0])%len(variants)], nil)
	for p := program[1:]; len(p) >= 5; p = p[5:] {
		key := int64(int8(p[1]))<<(p[2]%64) + specialKeys[int(p[0]>>3)%len(specialKeys)]
		step := int64(int8(p[4])) << (p[2] / 64 * 16)
		for range p[3] {
			switch p[0] % 8 {
			case 0, 1, 2:
				w.set(key, uint64(step))
			case 3:
				w.delete(key)
			case 4:
				w.deleteRange(key, key+step*int64(p[3]))
			case 5:
				w.update(key, math.MaxUint64, key%3 != 0)
			case 6:
				w.probe(key)
			case 7:
				w.scan(key, key+100*step, 20)
			}
			key += step
		}
	}
	w.verify()
}

func FuzzOperations(f *testing.F) {
	for v := range byte(len(variants)) {
		// A sparse run, runs up and down inside one of its gaps, deletes, and a run through both ends of int64.
		f.Add([]byte{v, 24, 1, 130, 255, 9, 24, 5, 33, 255, 1, 24, 4, 33, 255, 255, 27, 5, 33, 200, 1, 31, 0, 128, 50, 1, 48, 200, 0, 255, 1})
	}
	f.Fuzz(func(t *testing.T, program []byte) { play(t, program) })
}

func TestRandomPrograms(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		play(failer{t, rt}, rapid.SliceOfN(rapid.Byte(), 100, 300).Draw(rt, "program"))
	})
}

// failer reports failures to rapid, so that it can shrink them.
type failer struct {
	testing.TB
	rapid *rapid.T
}

func (f failer) Fatal(args ...any)                 { f.rapid.Fatal(args...) }
func (f failer) Fatalf(format string, args ...any) { f.rapid.Fatalf(format, args...) }
