package wal

import "github.com/dilidb/dilidb/internal/storage/vfs"

// A segment is the file that the log is appended to.
type segment struct {
	file         vfs.File
	number, salt uint64
	allocated    int64 // the file is at least this long; guarded by Log.mu
}

func (d directory) openSegment(number, salt uint64, length int64) (*segment, error) {
	f, err := d.fs.OpenWrite(d.segmentPath(number))
	if err != nil {
		return nil, err
	}
	return &segment{file: f, number: number, salt: salt, allocated: length}, nil
}

// write makes frames durable at offset, which is the end of those before.
func (s *segment) write(frames []byte, offset int64) error {
	if _, err := s.file.WriteAt(frames, offset); err != nil {
		return err
	}
	return s.file.Sync()
}
