package wal

import (
	"fmt"
	"os"
	"sync"
	"testing"

	"github.com/dilidb/dilidb/internal/storage/vfs"
)

func BenchmarkCommit(b *testing.B) {
	record := make([]byte, 300)
	for _, clients := range []int{1, 4, 32} {
		b.Run(fmt.Sprint("clients=", clients), func(b *testing.B) {
			b.Chdir(b.TempDir())
			l := mustOpen(b, vfs.OS)
			b.ResetTimer()
			var wg sync.WaitGroup
			for range clients {
				wg.Go(func() {
					for range b.N/clients + 1 {
						if lsn, err := l.Append(record, Ordinary); err != nil || l.Sync(lsn) != nil {
							b.Error(l.Err())
							return
						}
					}
				})
			}
			wg.Wait()
		})
	}
	// The peer: the same bytes appended to a plain file.
	b.Run("plain-file", func(b *testing.B) {
		f, err := os.CreateTemp(b.TempDir(), "")
		check(b, err)
		defer f.Close()
		for frame := make([]byte, frameHeaderSize+300); b.Loop(); {
			_, err := f.Write(frame)
			check(b, err)
			check(b, f.Sync())
		}
	})
}

// BenchmarkBulk writes and replays 128 MiB, as one record and as a checkpoint.
func BenchmarkBulk(b *testing.B) {
	const parts = 128
	part := make([]byte, 1<<20)
	forms := map[string]func(*Log){
		"record": func(l *Log) {
			bulk := l.NewBulk(Ordinary)
			for range parts {
				check(b, bulk.Write(part))
			}
			check(b, bulk.Seal())
			_, err := bulk.Append()
			check(b, err)
		},
		"checkpoint": func(l *Log) {
			c := mustStart(b, l)
			for range parts {
				check(b, c.Write(part))
			}
			check(b, c.Commit())
		},
	}
	for form, write := range forms {
		b.Chdir(b.TempDir())
		b.Run("op=write/form="+form, func(b *testing.B) {
			b.SetBytes(parts << 20)
			for b.Loop() {
				b.StopTimer()
				check(b, os.RemoveAll(testDir))
				l := mustOpen(b, vfs.OS)
				b.StartTimer()
				write(l)
				check(b, l.Close())
			}
		})
		b.Run("op=replay/form="+form, func(b *testing.B) {
			b.SetBytes(parts << 20)
			for b.Loop() {
				_, err := Read(vfs.OS, testDir, ignore)
				check(b, err)
			}
		})
	}
}
