package wal

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/dilidb/dilidb/internal/storage/vfs"
)

// readAhead is the least that a window reads at once.
const readAhead = 256 << 10

// A window reads a file through one buffer, without copying.
type window struct {
	file  vfs.File
	size  int64 // of the file
	start int64 // of buf in the file
	buf   []byte
}

// at returns n bytes at offset, valid until the next call, or nil if the file
// is too short for them.
func (w *window) at(offset, n int64) ([]byte, error) {
	if offset+n > w.size {
		return nil, nil
	}
	if offset < w.start || offset+n > w.start+int64(len(w.buf)) {
		size := int(min(max(n, readAhead), w.size-offset))
		w.start = offset
		w.buf = slices.Grow(w.buf[:0], size)[:size]
		if got, err := w.file.ReadAt(w.buf, offset); got < size {
			w.buf = w.buf[:0]
			return nil, err
		}
	}
	return w.buf[offset-w.start:][:n:n], nil
}

// A reader replays one segment, checkpoint or bulk file.
type reader struct {
	window
	dir         directory
	path, magic string
	salt        uint64

	end     int64 // of the valid frames so far
	synced  int64 // the highest claim among them
	records int64
	sealed  bool
	// bulks has the bulk files that were replayed, which come to bulkBytes.
	bulks     []uint64
	bulkBytes int64
	// open maps the first frame of each unfinished record of format 1 to all its frames.
	// They are read again at its end, since a record need not fit in memory.
	open map[int64][]int64
}

func (d directory) openReader(path, magic string, number uint64) (*reader, error) {
	f, err := d.fs.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, missing(path)
	}
	if err != nil {
		return nil, err
	}
	r := &reader{window: window{file: f}, dir: d, path: path, magic: magic, end: fileHeaderSize, synced: fileHeaderSize, open: map[int64][]int64{}}
	if err := r.readHeader(number); err != nil {
		f.Close()
		return nil, err
	}
	return r, nil
}

func (r *reader) readHeader(number uint64) error {
	size, err := r.file.Size()
	if err != nil {
		return err
	}
	r.size = size
	b, err := r.at(0, fileHeaderSize)
	if err != nil {
		return err
	}
	h, err := decodeFileHeader(b, r.magic, r.path)
	if err == nil && h.number != number {
		return damaged(r.path, 0)
	}
	r.salt = h.value
	return err
}

// errNoFrame says that no whole and valid frame stands at an offset.
var errNoFrame = errors.New("no frame")

func (r *reader) frameAt(offset int64) (frame, []byte, error) {
	b, err := r.at(offset, frameHeaderSize)
	if err != nil {
		return frame{}, nil, err
	}
	f, ok := decodeFrame(b, r.salt, offset)
	if !ok {
		return f, nil, errNoFrame
	}
	part, err := r.at(offset+frameHeaderSize, int64(f.size))
	if err == nil && (part == nil || checksum(part) != f.sum) {
		err = errNoFrame
	}
	return f, part, err
}

// replay hands over every whole record, up to the seal or the first bad frame.
func (r *reader) replay(apply func([]byte) error) error {
	for !r.sealed {
		offset := r.end
		f, part, err := r.frameAt(offset)
		if errors.Is(err, errNoFrame) {
			return nil
		}
		if err != nil {
			return err
		}
		r.end += frameHeaderSize + int64(f.size)
		r.synced = max(r.synced, f.synced)
		switch {
		case f.kind == kindSeal:
			r.sealed = true
		case f.kind == kindMark:
		case f.kind == kindBulk:
			err = r.replayBulk(offset, part, apply)
		case f.first != 0 && r.open[f.first] == nil:
			err = damaged(r.path, offset)
		case f.first != 0:
			r.open[f.first] = append(r.open[f.first], offset)
			if f.kind == kindLast {
				err = r.replayParts(f.first, apply)
			}
		case f.kind == kindPart:
			r.open[offset] = []int64{offset}
		default:
			r.records++
			err = r.located(offset, apply(part))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// replayBulk replays the file that the frame at offset names.
func (r *reader) replayBulk(offset int64, name []byte, apply func([]byte) error) error {
	if len(name) != bulkNameSize || r.magic != segmentMagic {
		return damaged(r.path, offset)
	}
	number := le.Uint64(name)
	bulk, err := r.dir.replaySealed(r.dir.bulkPath(number), bulkMagic, number, apply)
	if err != nil {
		return err
	}
	r.bulks = append(r.bulks, number)
	r.bulkBytes += bulk.size
	r.records++
	return nil
}

// replaySealed replays a checkpoint or a bulk file, in which any fault is damage.
// It returns the reader, closed, for its counts.
func (d directory) replaySealed(path, magic string, number uint64, apply func([]byte) error) (*reader, error) {
	r, err := d.openReader(path, magic, number)
	if err != nil {
		return nil, err
	}
	defer r.file.Close()
	if err := r.replay(apply); err != nil {
		return nil, err
	}
	if !r.sealed || r.end != r.size {
		return nil, damaged(r.path, r.end)
	}
	return r, nil
}

// replayParts replays a record of several frames.
func (r *reader) replayParts(first int64, apply func([]byte) error) error {
	for _, offset := range r.open[first] {
		_, part, err := r.frameAt(offset)
		if err == nil {
			err = apply(part)
		}
		if err != nil {
			return r.located(offset, err)
		}
	}
	delete(r.open, first)
	r.records++
	return nil
}

func (r *reader) located(offset int64, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("replaying %s at byte %d: %w", r.path, offset, err)
}

// inspectTail looks at what follows the valid frames, and returns its length
// without trailing zeros. It is damage if any frame there knows that the first
// bad one was synced. A bad frame's length cannot be trusted, so every offset
// is tried.
func (r *reader) inspectTail() (torn int64, err error) {
	for offset := r.end; offset < r.size; offset++ {
		b, err := r.at(offset, min(frameHeaderSize, r.size-offset))
		if err != nil {
			return 0, err
		}
		if f, ok := decodeFrame(b, r.salt, offset); ok && f.synced > r.end {
			return 0, damaged(r.path, r.end)
		}
		if b[0] != 0 {
			torn = offset + 1 - r.end
		}
	}
	return torn, nil
}

// rewrite writes a range of f over itself.
func rewrite(f vfs.File, from, to int64) error {
	_, err := io.Copy(io.NewOffsetWriter(f, from), io.NewSectionReader(f, from, to-from))
	return err
}
