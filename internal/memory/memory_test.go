package memory

import (
	"runtime"
	"testing"
	"testing/fstest"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

const mb = 1 << 20

func TestSharesAndReservations(t *testing.T) {
	l := NewLimit(200 * mb)
	expect := func(what string, err error, refused bool) {
		t.Helper()
		l.Freed()
		if sqlerr.Is(err, sqlerr.OutOfMemory) != refused {
			t.Errorf("%s: %v", what, err)
		}
	}
	held := make([]byte, 145*mb)
	expect("data over its share", l.Grow(1), true)
	expect("work beside it", l.Borrow(8*mb), false)
	release, err := l.Reserve(8 * mb)
	expect("a reservation", err, false)
	_, err = l.Reserve(8 * mb)
	expect("a second", err, true)
	release()
	expect("after the release", l.Borrow(8*mb), false)
	expect("large work over its share", l.Hold(18*mb, 18*mb), true)
	expect("small work beside it", l.BorrowSmall(18*mb), false)
	guest := l.ForSession()
	guest.SetGuest(true)
	expect("a guest's small work", guest.Hold(Free, Free), true)
	expect("a guest's free work", guest.Hold(Free-1, Free-1), false)
	runtime.KeepAlive(held)
	expect("data in place of garbage", l.Grow(100*mb), false)

	l.machine = 1000 * mb
	expect("growth with room", l.Runaway(0, 170*mb, false), false)
	expect("growth past the limit", l.Runaway(150*mb, 190*mb, false), true)
	expect("no growth past the limit", l.Runaway(300*mb, 305*mb, false), false)
	expect("a delete", l.Runaway(150*mb, 300*mb, true), false)
	expect("a delete past the machine", l.Runaway(150*mb, 950*mb, true), true)
}

func TestOneRefusalDoesNotCauseAnother(t *testing.T) {
	l := NewLimit(200 * mb)
	data, garbage := make([]byte, 145*mb), make([]byte, 30*mb)
	l.collected, l.kept, l.pause = time.Now(), 145*mb, time.Hour // as after an insert was refused
	runtime.KeepAlive(garbage)
	if err := l.BorrowSmall(mb); err != nil {
		t.Errorf("work that fits once the garbage is collected: %v", err)
	}
	runtime.KeepAlive(data)
}

func TestCgroupLimit(t *testing.T) {
	const groups, mount = "proc/self/cgroup", "sys/fs/cgroup/"
	for want, files := range map[int64]map[string]string{
		1 << 62: {groups: "0::/\n", mount + "memory.max": "max\n"},
		100:     {groups: "0::/a/b\n", mount + "a/b/memory.max": "300\n", mount + "a/memory.max": "100\n", mount + "c/memory.max": "1\n"},
		200:     {groups: "0::/outside\n", mount + "memory.max": "200\n"},
		300:     {groups: "5:cpu:/b\n4:memory:/a\n", mount + "memory/a/memory.limit_in_bytes": "300\n", mount + "memory/b/memory.limit_in_bytes": "1\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != want {
			t.Errorf("%v: got %d", files, got)
		}
	}
}
