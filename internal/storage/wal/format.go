package wal

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

const (
	// Version is the format that this package writes. It reads all earlier ones too.
	Version = 2
	// MaxPart is the largest part of a record or a checkpoint, in bytes.
	MaxPart = 1<<31 - 1

	fileHeaderSize  = 32
	frameHeaderSize = 29

	controlMagic    = "dilidbCT"
	segmentMagic    = "dilidbLG"
	checkpointMagic = "dilidbCP"
	bulkMagic       = "dilidbBK"
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli) }

// A fileHeader starts every file, and is all of the control file.
type fileHeader struct {
	magic   string
	version uint32
	number  uint64
	// value is the salt of the file's frames or, in the control file, the
	// synced length of segment number.
	value uint64
}

func (h fileHeader) encode() []byte {
	b := le.AppendUint32([]byte(h.magic), h.version)
	b = le.AppendUint64(b, h.number)
	b = le.AppendUint64(b, h.value)
	return le.AppendUint32(b, checksum(b))
}

func decodeFileHeader(b []byte, magic, path string) (fileHeader, error) {
	if len(b) < fileHeaderSize || string(b[:8]) != magic {
		return fileHeader{}, damaged(path, 0)
	}
	version := le.Uint32(b[8:])
	if version == 0 || version > Version {
		return fileHeader{}, fmt.Errorf("%w: %s has format %d, and this dilidb reads formats 1 to %d; "+
			"run the dilidb that wrote it, and move the data with \"dilidb dump\"", ErrVersion, path, version, Version)
	}
	if le.Uint32(b[28:]) != checksum(b[:28]) {
		return fileHeader{}, damaged(path, 0)
	}
	return fileHeader{magic, version, le.Uint64(b[12:]), le.Uint64(b[20:])}, nil
}

type frameKind byte

// Zero is no kind, so that preallocated space holds no frame.
const (
	kindPart frameKind = 1 + iota // a part of a record, with more to come; only format 1 wrote these
	kindLast                      // the last or only part of a record
	kindMark                      // nothing but its claim of what is synced
	kindSeal                      // the end of a checkpoint, or of a segment that has a successor
	kindBulk                      // a record that is in the bulk file whose number is the part
)

// A frame is the header in front of each part.
type frame struct {
	kind frameKind
	size uint32 // of the part
	sum  uint32 // of the part
	// first is the offset of the record's first frame, or 0 in that frame. In
	// format 1 a record could have several, among those of other records.
	first int64
	// synced is a length of the file that was durable before this frame was written.
	synced int64
}

func newFrame(kind frameKind, part []byte) frame {
	return frame{kind: kind, size: uint32(len(part)), sum: checksum(part)}
}

// headerSum ties a frame to its place and to the file's random salt, so that
// neither a stale block nor a user's data can pass for one.
func headerSum(b []byte, salt uint64, offset int64) uint32 {
	return crc32.Update(uint32(salt), castagnoli, b[4:frameHeaderSize]) ^ uint32(salt>>32) ^ uint32(offset)
}

// appendTo appends the frame and its part, as they stand at offset in a file.
func (f frame) appendTo(dst, part []byte, salt uint64, offset int64) []byte {
	start := len(dst)
	dst = append(dst, 0, 0, 0, 0, byte(f.kind))
	dst = le.AppendUint32(dst, f.size)
	dst = le.AppendUint32(dst, f.sum)
	dst = le.AppendUint64(dst, uint64(f.first))
	dst = le.AppendUint64(dst, uint64(f.synced))
	le.PutUint32(dst[start:], headerSum(dst[start:], salt, offset))
	return append(dst, part...)
}

// decodeFrame reports whether b starts with the header of a frame at offset.
func decodeFrame(b []byte, salt uint64, offset int64) (frame, bool) {
	if len(b) < frameHeaderSize || frameKind(b[4]) < kindPart || frameKind(b[4]) > kindBulk {
		return frame{}, false
	}
	f := frame{
		kind:   frameKind(b[4]),
		size:   le.Uint32(b[5:]),
		sum:    le.Uint32(b[9:]),
		first:  int64(le.Uint64(b[13:])),
		synced: int64(le.Uint64(b[21:])),
	}
	plausible := f.size <= MaxPart && uint64(f.first) < uint64(offset) && uint64(f.synced) <= uint64(offset)
	return f, plausible && le.Uint32(b) == headerSum(b, salt, offset)
}
