package builtin

import (
	"crypto/md5"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

func init() {
	for _, t := range []value.Type{value.Text, value.Bytea} {
		define(with("md5($1) text", t), func(_ env, a []datum) (datum, error) { return ofText(hex.EncodeToString(digest(md5.New(), a[0].S))) })
	}
	for name, start := range map[string]func() hash.Hash{"sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New} {
		define(name+"(bytea) bytea", func(_ env, a []datum) (datum, error) { return ofText(string(digest(start(), a[0].S))) })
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
		id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80 // version 4, variant 1
		return ofText(string(id[:]))
	})
}

func digest(h hash.Hash, s string) []byte {
	_, _ = io.WriteString(h, s) // a hash never fails
	return h.Sum(nil)
}

func convert(_ env, a []datum) (datum, error) {
	if name := lower(a[1].S); name != "utf8" && name != "utf-8" && name != "unicode" {
		return datum{}, sqlerr.Unsupported(`conversion to or from the encoding "` + a[1].S + `"`)
	}
	return a[0], value.ValidText(a[0].S)
}

func encode(_ env, a []datum) (datum, error) {
	const bytesPerLine = 57
	data := []byte(a[0].S)
	var out []byte
	switch lower(a[1].S) {
	case "hex":
		out = hex.AppendEncode(out, data)
	case "base64":
		for ; len(data) >= bytesPerLine; data = data[bytesPerLine:] {
			out = append(base64.StdEncoding.AppendEncode(out, data[:bytesPerLine]), '\n')
		}
		out = base64.StdEncoding.AppendEncode(out, data)
	case "escape":
		for i := 0; i < len(data) && len(out) <= value.MaxSize; i++ {
			switch b := data[i]; {
			case b == 0 || b >= 0x80:
				out = fmt.Appendf(out, `\%03o`, b)
			case b == '\\':
				out = append(out, b, b)
			default:
				out = append(out, b)
			}
		}
	default:
		return datum{}, unknownEncoding(a[1].S)
	}
	return ofText(string(out))
}

var dropBlanks = strings.NewReplacer(" ", "", "\t", "")

func decode(_ env, a []datum) (datum, error) {
	switch lower(a[1].S) {
	case "hex":
		return value.DecodeHex(a[0].S)
	case "escape":
		return value.DecodeEscapes(a[0].S)
	case "base64":
		data, err := base64.StdEncoding.DecodeString(dropBlanks.Replace(a[0].S))
		if err != nil {
			return datum{}, invalidParameter("invalid base64 sequence")
		}
		return ofText(string(data))
	}
	return datum{}, unknownEncoding(a[1].S)
}

func unknownEncoding(name string) error { return invalidParameter(`unrecognized encoding: "%s"`, name) }
