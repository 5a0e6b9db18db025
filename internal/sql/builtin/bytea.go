package builtin

import (
	"crypto/md5"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

func init() {
	for _, t := range []value.Type{value.Text, value.Bytea} {
		define(with("md5($1) text", t), func(c env, a []datum) (datum, error) {
			return value.OfText(hex.EncodeToString(digest(c, md5.New(), a[0].S))), c.Err()
		})
	}
	for name, start := range map[string]func() hash.Hash{"sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New} {
		define(name+"(bytea) bytea", func(c env, a []datum) (datum, error) {
			return value.OfText(string(digest(c, start(), a[0].S))), c.Err()
		})
	}
	define("encode(bytea, text) text", encode)
	define("decode(text, text) bytea", decode)
	define("convert_to(text, name) bytea", convert)
	define("convert_from(bytea, name) text", convert)
	define("get_byte(bytea, int4) int4", func(_ env, a []datum) (datum, error) {
		if s, i := a[0].S, a[1].N; i < 0 || i >= int64(len(s)) {
			return datum{}, sqlerr.New(sqlerr.ArraySubscriptError, "index %d out of valid range, 0..%d", i, len(s)-1)
		}
		return ofInt(int(a[0].S[a[1].N]))
	})
	define("gen_random_uuid() uuid volatile", func(env, []datum) (datum, error) {
		var id [16]byte
		rand.Read(id[:])
		id[6] = id[6]&0x0f | 0x40 // version 4
		id[8] = id[8]&0x3f | 0x80 // variant 1
		return ofText(string(id[:]))
	})
}

// digest hashes s. The result is void after an interrupt.
func digest(c env, h hash.Hash, s string) []byte {
	for piece := range c.Pieces(s) {
		h.Write([]byte(piece))
	}
	return h.Sum(nil)
}

func convert(_ env, a []datum) (datum, error) {
	if name := keyword(a[1].S); name != "utf8" && name != "utf-8" && name != "unicode" {
		return datum{}, sqlerr.Unsupported(`conversion to or from the encoding "` + a[1].S + `"`)
	}
	return a[0], value.ValidText(a[0].S)
}

func encode(c env, a []datum) (datum, error) {
	const bytesPerLine = 57 // of base64
	appendLine, ok := encoders[keyword(a[1].S)]
	if !ok {
		return datum{}, unknownEncoding(a[1].S)
	}
	out := value.NewBuffer(c, 0)
	var data [bytesPerLine]byte
	var line []byte
	for rest := a[0].S; rest != "" && out.Err() == nil; {
		n := copy(data[:], rest)
		line = appendLine(line[:0], data[:n], n == bytesPerLine)
		out.AddBytes(line)
		rest = rest[n:]
	}
	return out.Value()
}

// encoders write the bytes of one line, which is full unless it is the last.
var encoders = map[string]func(dst, data []byte, full bool) []byte{
	"hex": func(dst, data []byte, _ bool) []byte { return hex.AppendEncode(dst, data) },
	"base64": func(dst, data []byte, full bool) []byte {
		dst = base64.StdEncoding.AppendEncode(dst, data)
		if full {
			dst = append(dst, '\n')
		}
		return dst
	},
	"escape": func(dst, data []byte, _ bool) []byte {
		for _, b := range data {
			switch {
			case b == 0 || b >= 0x80:
				dst = append(dst, '\\', '0'+b>>6, '0'+b>>3&7, '0'+b&7)
			case b == '\\':
				dst = append(dst, b, b)
			default:
				dst = append(dst, b)
			}
		}
		return dst
	},
}

func decode(c env, a []datum) (datum, error) {
	switch keyword(a[1].S) {
	case "hex":
		return value.DecodeHex(a[0].S, c)
	case "escape":
		return value.DecodeEscapes(a[0].S, c)
	case "base64":
		return decodeBase64(c, a[0].S)
	}
	return datum{}, unknownEncoding(a[1].S)
}

var dropBlanks = strings.NewReplacer(" ", "", "\t", "", "\r", "", "\n", "")

func decodeBase64(c env, s string) (datum, error) {
	const group = 4 // digits that make three bytes
	invalid := func() (datum, error) { return datum{}, invalidParameter("invalid base64 sequence") }
	out := value.NewBuffer(c, len(s)/group*3)
	var digits string // those not yet decoded
	for piece := range c.Pieces(s) {
		digits += dropBlanks.Replace(piece)
		whole := len(digits) / group * group
		data, err := base64.StdEncoding.DecodeString(digits[:whole])
		if err != nil {
			return invalid()
		}
		out.AddBytes(data)
		digits = digits[whole:]
	}
	if out.Err() == nil && digits != "" {
		return invalid()
	}
	return out.Value()
}

func unknownEncoding(name string) error { return invalidParameter(`unrecognized encoding: "%s"`, name) }
