package load

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

const gzipMagic = "\x1f\x8b"

// A source is the input, in a form that can be read more than once.
type source struct {
	ctx      context.Context
	progress func(step string, done, total int64)
	data     *io.SectionReader
	spool    *os.File  // holds data, if the input was a stream
	member   *zip.File // the table, if data is a zip archive
	gzipped  bool
	memory   int64 // the server's, in bytes, or 0 if it has no limit
}

// newSource reads a regular file in place, and copies anything else to a
// temporary one. The caller must close the source.
func newSource(ctx context.Context, in io.Reader, memory int64, o *Options) (*source, error) {
	s := &source{ctx: ctx, progress: o.Progress, memory: memory, data: inPlace(in)}
	if err := s.prepare(in, o.Member); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// inPlace returns the rest of in if that is a regular file, or else nil.
func inPlace(in io.Reader) *io.SectionReader {
	f, ok := in.(*os.File)
	if !ok {
		return nil
	}
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return nil
	}
	start, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(f, start, info.Size()-start)
}

// prepare gets hold of the data, and finds out how it is packed.
func (s *source) prepare(in io.Reader, member string) error {
	if s.data == nil {
		if err := s.receive(in); err != nil {
			return err
		}
	}
	if err := s.findMember(member); err != nil {
		return err
	}
	magic, err := s.head(utf8Text, int64(len(gzipMagic)))
	s.gzipped = string(magic) == gzipMagic
	return err
}

// receive copies a stream to a temporary file.
func (s *source) receive(in io.Reader) error {
	spool, err := os.CreateTemp("", "dilidb-load-")
	if err != nil {
		return fmt.Errorf("keeping a copy of the input: %w; set TMPDIR to a folder with room for it", err)
	}
	s.spool = spool
	// Without a name, it goes away however the process ends.
	if err := os.Remove(spool.Name()); err != nil {
		return err
	}
	size, err := io.Copy(spool, &meter{source: s, in: in, step: "receiving", total: -1})
	s.data = io.NewSectionReader(spool, 0, size)
	return err
}

func (s *source) close() {
	if s.spool != nil {
		s.spool.Close()
	}
}

// open starts another reading of the unpacked bytes. Without a step it shows no progress.
func (s *source) open(step string) (io.Reader, error) {
	size := s.data.Size()
	raw := &meter{source: s, in: io.NewSectionReader(s.data, 0, size), step: step, total: size}
	if s.member != nil {
		member, err := s.member.Open()
		if err != nil {
			return nil, unpackingError(err)
		}
		raw.in, raw.total = &unpacker{in: member}, int64(s.member.UncompressedSize64)
	}
	if !s.gzipped {
		return raw, nil
	}
	unpacked, err := gzip.NewReader(bufio.NewReaderSize(raw, bufferSize))
	if err != nil {
		return nil, unpackingError(err)
	}
	return &unpacker{in: unpacked, packed: raw}, nil
}

// head returns at most size bytes from the start of the text.
func (s *source) head(encoding textEncoding, size int64) ([]byte, error) {
	raw, err := s.open("")
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(encoding.decode(raw), size))
}

// A meter reports progress, and stops when the load is cancelled.
type meter struct {
	*source
	in          io.Reader
	step        string
	done, total int64
}

func (m *meter) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.in.Read(p)
	m.done += int64(n)
	if m.progress != nil && m.step != "" {
		m.progress(m.step, m.done, m.total)
	}
	return n, err
}

const jsonArrayAdvice = `is a JSON array; pipe its objects in: jq -c '.[]' FILE | dilidb load --table NAME`

// otherFormats are the kinds of file that people mistake for a table.
var otherFormats = []struct{ magic, message string }{
	{zipMagic, "holds another zip archive; unpack the outer one"},
	{"\xd0\xcf\x11\xe0", "is an Excel workbook; save it as CSV"},
	{"\xfd7zXZ\x00", "is compressed with xz; pipe it in: xzcat FILE | dilidb load --table NAME"},
	{"\x28\xb5\x2f\xfd", "is compressed with zstd; pipe it in: zstdcat FILE | dilidb load --table NAME"},
	{"BZh91AY&SY", "is compressed with bzip2; pipe it in: bzcat FILE | dilidb load --table NAME"},
	{"PAR1\x15", "is Parquet; export it as CSV"},
	{"PGCOPY\n\xff", "is in COPY's binary format; load it with COPY"},
	{"[{", jsonArrayAdvice},
	{"[\n", jsonArrayAdvice},
	{"[\r", jsonArrayAdvice},
	{"<?xml", "is XML; convert it to CSV"},
	{"<!DOCTYPE", "is a web page; download the CSV file itself"},
}

// refuseOtherFormats returns an error if a file starts like one of otherFormats.
func refuseOtherFormats(head []byte) error {
	head = bytes.TrimPrefix(head, []byte(byteOrderMark))
	for _, format := range otherFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return errors.New("the file " + format.message)
		}
	}
	return nil
}
