package dili

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
)

// The stream holds pairs, not nodes, so that the layout can change between releases.
// Numbers are little-endian. A block of no pairs ends it.
//
//	stream = "DILI" version:u32 block...
//	block  = count:u32 (key:i64 value:u64)... crc:u32
//
// Each crc is the CRC-32C of all the stream's counts and pairs so far, so blocks cannot be
// dropped or reordered unnoticed.
const (
	magic         = "DILI"
	formatVersion = 1
	blockPairs    = 4096
	pairBytes     = 16
)

var (
	// ErrCorrupt is returned by ReadFrom when its input is damaged, cut short, or not
	// from WriteTo.
	ErrCorrupt = errors.New("dili: corrupt stream")

	// ErrVersion is returned by ReadFrom when its input is in a format that this release
	// does not know.
	ErrVersion = errors.New("dili: unknown stream version")
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// WriteTo writes the pairs that All yields to w, in a versioned and checksummed format.
// It does not write the options.
func (t *tree) WriteTo(w io.Writer) (n int64, err error) {
	e := encoder{w: w}
	e.write(le.AppendUint32([]byte(magic), formatVersion))
	block := make([]byte, 4)
	for key, value := range t.All() {
		block = le.AppendUint64(le.AppendUint64(block, uint64(key)), value)
		if len(block) > blockPairs*pairBytes {
			block = e.writeBlock(block)
			if e.err != nil {
				break
			}
		}
	}
	if len(block) > 4 {
		block = e.writeBlock(block)
	}
	e.writeBlock(block)
	return e.n, e.err
}

// An encoder writes nothing after its first error.
type encoder struct {
	w   io.Writer
	n   int64
	crc uint32
	err error
}

func (e *encoder) write(b []byte) {
	if e.err == nil {
		var n int
		n, e.err = e.w.Write(b)
		e.n += int64(n)
	}
}

// writeBlock writes a block whose count is yet to be filled in, and returns it emptied.
func (e *encoder) writeBlock(block []byte) []byte {
	le.PutUint32(block, uint32(len(block)/pairBytes))
	e.crc = crc32.Update(e.crc, castagnoli, block)
	block = le.AppendUint32(block, e.crc)
	e.write(block)
	return block[:4]
}

// ReadFrom replaces the index's pairs by a bulk load of those that WriteTo wrote, and keeps
// its options. It reads no further than their end. After an error the index is unchanged.
func (t *tree) ReadFrom(r io.Reader) (n int64, err error) {
	d := decoder{r: r}
	p, err := d.decode()
	if err != nil {
		return d.n, err
	}
	t.replace(p)
	return d.n, nil
}

type decoder struct {
	r   io.Reader
	n   int64
	buf []byte
	crc uint32
}

// read returns the next size bytes, which last until the next call.
func (d *decoder) read(size int) ([]byte, error) {
	d.buf = slices.Grow(d.buf[:0], size)[:size]
	n, err := io.ReadFull(d.r, d.buf)
	d.n += int64(n)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("%w: %w", ErrCorrupt, io.ErrUnexpectedEOF)
	}
	return d.buf, err
}

func (d *decoder) decode() (p pairs, err error) {
	head, err := d.read(len(magic) + 4)
	if err != nil {
		return p, err
	}
	if string(head[:len(magic)]) != magic {
		return p, fmt.Errorf("%w: it does not start with %q", ErrCorrupt, magic)
	}
	if version := le.Uint32(head[len(magic):]); version != formatVersion {
		return p, fmt.Errorf("%w %d", ErrVersion, version)
	}
	for {
		block, err := d.readBlock()
		if err != nil {
			return p, err
		}
		if len(block) == 0 {
			break
		}
		for pair := range slices.Chunk(block, pairBytes) {
			p.keys, p.values = append(p.keys, int64(le.Uint64(pair))), append(p.values, le.Uint64(pair[8:]))
		}
	}
	if err := validate(p.keys, p.values); err != nil {
		return p, fmt.Errorf("%w: %w", ErrCorrupt, err)
	}
	return p, nil
}

// readBlock returns the bytes of the next block's pairs.
func (d *decoder) readBlock() ([]byte, error) {
	b, err := d.read(4)
	if err != nil {
		return nil, err
	}
	d.crc = crc32.Update(d.crc, castagnoli, b)
	count := le.Uint32(b)
	if count > blockPairs {
		return nil, fmt.Errorf("%w: a block of %d pairs before byte %d", ErrCorrupt, count, d.n)
	}
	size := int(count) * pairBytes
	if b, err = d.read(size + 4); err != nil {
		return nil, err
	}
	if d.crc = crc32.Update(d.crc, castagnoli, b[:size]); d.crc != le.Uint32(b[size:]) {
		return nil, fmt.Errorf("%w: wrong checksum before byte %d", ErrCorrupt, d.n)
	}
	return b[:size], nil
}
