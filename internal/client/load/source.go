package load

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// A source is the input, in a form that can be read more than once.
type source struct {
	ctx      context.Context
	data     *io.SectionReader
	spool    *os.File // holds data, if the input was a stream
	gzipped  bool
	progress func(step string, done, total int64)
}

// newSource reads a regular file in place, and copies anything else to a
// temporary one.
func newSource(ctx context.Context, in io.Reader, progress func(string, int64, int64)) (*source, error) {
	s := &source{ctx: ctx, progress: progress}
	if f, ok := in.(*os.File); ok {
		info, statErr := f.Stat()
		start, seekErr := f.Seek(0, io.SeekCurrent)
		if statErr == nil && seekErr == nil && info.Mode().IsRegular() && info.Size() > 0 {
			s.data = io.NewSectionReader(f, start, info.Size()-start)
		}
	}
	if s.data == nil {
		if err := s.receive(in); err != nil {
			s.close()
			return nil, err
		}
	}
	magic := make([]byte, 2)
	_, _ = s.data.ReadAt(magic, 0) // the first reading reports any error
	s.gzipped = string(magic) == "\x1f\x8b"
	return s, nil
}

func (s *source) receive(in io.Reader) (err error) {
	if s.spool, err = os.CreateTemp("", "dilidb-load-"); err != nil {
		return fmt.Errorf("keeping a copy of the input: %w; set TMPDIR to a folder with room for it", err)
	}
	// Without a name, it goes away however the process ends.
	if err := os.Remove(s.spool.Name()); err != nil {
		return err
	}
	size, err := io.Copy(s.spool, &meter{source: s, in: in, step: "receiving", total: -1})
	s.data = io.NewSectionReader(s.spool, 0, size)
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
	if !s.gzipped {
		return raw, nil
	}
	unpacked, err := gzip.NewReader(bufio.NewReaderSize(raw, bufferSize))
	return gzipErrors{unpacked}, gzipError(err)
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

type gzipErrors struct{ in io.Reader }

func (g gzipErrors) Read(p []byte) (int, error) {
	n, err := g.in.Read(p)
	return n, gzipError(err)
}

func gzipError(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return fmt.Errorf("cannot unpack the gzip data, which may be cut short or damaged: %w", err)
}

// refuseOtherFormats names the kinds of file that people mistake for a table.
func refuseOtherFormats(head []byte) error {
	for _, format := range []struct{ magic, message string }{
		{"PK\x03\x04", "is a zip archive or a spreadsheet; unpack it, or save it as CSV"},
		{"\xd0\xcf\x11\xe0", "is an Excel workbook; save it as CSV"},
		{"\xfd7zXZ\x00", `is compressed with xz; pipe it in: xzcat FILE | dilidb load -`},
		{"\x28\xb5\x2f\xfd", `is compressed with zstd; pipe it in: zstdcat FILE | dilidb load -`},
		{"BZh91AY&SY", `is compressed with bzip2; pipe it in: bzcat FILE | dilidb load -`},
		{"PAR1\x15", "is Parquet; export it as CSV"},
		{"PGCOPY\n\xff", "is in COPY's binary format; load it with COPY"},
		{`{"`, "is JSON; convert it to CSV"},
		{"[{", "is JSON; convert it to CSV"},
		{"[\n", "is JSON; convert it to CSV"},
		{"{\n", "is JSON; convert it to CSV"},
		{"<?xml", "is XML; convert it to CSV"},
		{"<!DOCTYPE", "is a web page; download the CSV file itself"},
	} {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return errors.New("the file " + format.message)
		}
	}
	return nil
}
