package wal

import "github.com/dilidb/dilidb/internal/storage/vfs"

// A sync that grows a file must also commit the file system's journal. So the
// log keeps zeros written ahead of itself, about as many as it is long.
const (
	minPadding = 32 << 10
	maxPadding = 512 << 10
)

var zeros [maxPadding]byte

// A segment is the file that the log is appended to.
type segment struct {
	file         vfs.File
	number, salt uint64
	padded       int64 // the file's length; only the flusher uses it
}

func (d directory) openSegment(number, salt uint64, length int64) (*segment, error) {
	f, err := d.fs.OpenWrite(d.segmentPath(number))
	if err != nil {
		return nil, err
	}
	return &segment{file: f, number: number, salt: salt, padded: length}, nil
}

// write makes frames durable at offset, which is the end of those before.
func (s *segment) write(frames []byte, offset int64) error {
	if _, err := s.file.WriteAt(frames, offset); err != nil {
		return err
	}
	// For a bulk load, writing everything twice would cost more than it saves.
	if end := offset + int64(len(frames)); end > s.padded && len(frames) < maxPadding/8 {
		// A disk too full for the padding still had room for the frames.
		n, _ := s.file.WriteAt(zeros[:min(max(end, minPadding), maxPadding)], end)
		s.padded = end + int64(n)
	}
	return s.file.Sync()
}
