package copyfmt

import (
	"bytes"
	"encoding/binary"
	"io"
)

const (
	signature = "PGCOPY\n\xff\r\n\x00"
	oidsFlag  = 1 << 16 // it and all higher flags are critical
)

var be = binary.BigEndian

func (r *Reader) binaryHeader() error {
	in := &r.in
	if !in.has(len(signature)) || !bytes.HasPrefix(in.data, []byte(signature)) {
		return in.short(badFormat("COPY file signature not recognized").
			WithHint("The data is not in the binary format. Try FORMAT csv or FORMAT text."))
	}
	in.take(len(signature))
	if !in.has(4) {
		return in.short(badFormat("invalid COPY file header (missing flags)"))
	}
	flags := be.Uint32(in.take(4))
	if flags&oidsFlag != 0 {
		return badFormat("invalid COPY file header (WITH OIDS)")
	}
	if flags > oidsFlag {
		return badFormat("unrecognized critical flags in COPY file header")
	}
	if !in.has(4) || int32(be.Uint32(in.data)) < 0 {
		return in.short(badFormat("invalid COPY file header (missing length)"))
	}
	if !in.discard(int(be.Uint32(in.take(4)))) {
		return in.short(badFormat("invalid COPY file header (wrong length)"))
	}
	return nil
}

func (r *Reader) binaryRow() error {
	in := &r.in
	if !in.has(2) { // pgx sends no trailer
		return in.short(io.EOF)
	}
	switch count := int(int16(be.Uint16(in.data))); {
	case count == -1 && in.has(3):
		return badFormat("received copy data after EOF marker")
	case count == -1:
		return in.short(io.EOF)
	case count != len(r.fields):
		return badFormat("row field count is %d, expected %d", count, len(r.fields))
	}
	// If more has to be read the row may move, so its fields are cut again.
	for {
		n, err := r.cutBinary(in.data)
		switch {
		case err != nil:
			return err
		case n <= len(in.data):
			in.take(n)
			return nil
		case !in.has(n):
			return in.short(badFormat("unexpected EOF in COPY data"))
		}
	}
}

// cutBinary sets the fields from row, and returns the row's length. If that is
// beyond len(row), it is only how much must be there to get any further.
func (r *Reader) cutBinary(row []byte) (int, error) {
	n := 2
	for i := range r.fields {
		n += 4
		if n > len(row) {
			break
		}
		switch size := int(int32(be.Uint32(row[n-4:]))); {
		case size == -1:
			r.fields[i] = Field{Null: true}
		case size < 0:
			return 0, badFormat("invalid field size")
		case n+size > len(row):
			return n + size, nil
		default:
			r.fields[i] = Field{Data: row[n : n+size : n+size]}
			n += size
		}
	}
	return n, nil
}

func appendBinaryRow(dst []byte, fields []Field) []byte {
	dst = be.AppendUint16(dst, uint16(len(fields)))
	for _, f := range fields {
		if f.Null {
			dst = append(dst, 0xff, 0xff, 0xff, 0xff)
		} else {
			dst = append(be.AppendUint32(dst, uint32(len(f.Data))), f.Data...)
		}
	}
	return dst
}
