package charset

import (
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// encodings lists each one's name, then its aliases.
var encodings = map[string]*charmap.Charmap{
	"LATIN1 iso88591":   charmap.ISO8859_1,
	"LATIN2 iso88592":   charmap.ISO8859_2,
	"LATIN3 iso88593":   charmap.ISO8859_3,
	"LATIN4 iso88594":   charmap.ISO8859_4,
	"LATIN5 iso88599":   charmap.ISO8859_9,
	"LATIN6 iso885910":  charmap.ISO8859_10,
	"LATIN7 iso885913":  charmap.ISO8859_13,
	"LATIN8 iso885914":  charmap.ISO8859_14,
	"LATIN9 iso885915":  charmap.ISO8859_15,
	"LATIN10 iso885916": charmap.ISO8859_16,
	"ISO_8859_5":        charmap.ISO8859_5,
	"ISO_8859_6":        charmap.ISO8859_6,
	"ISO_8859_7":        charmap.ISO8859_7,
	"ISO_8859_8":        charmap.ISO8859_8,
	"KOI8R koi8":        charmap.KOI8R,
	"KOI8U":             charmap.KOI8U,

	"WIN866 windows866 alt":                       charmap.CodePage866,
	"WIN874 windows874":                           charmap.Windows874,
	"WIN1250 windows1250":                         charmap.Windows1250,
	"WIN1251 windows1251 win":                     charmap.Windows1251,
	"WIN1252 windows1252":                         charmap.Windows1252,
	"WIN1253 windows1253":                         charmap.Windows1253,
	"WIN1254 windows1254":                         charmap.Windows1254,
	"WIN1255 windows1255":                         charmap.Windows1255,
	"WIN1256 windows1256":                         charmap.Windows1256,
	"WIN1257 windows1257":                         charmap.Windows1257,
	"WIN1258 windows1258 abc tcvn tcvn5712 vscii": charmap.Windows1258,
}

// corrections are where PostgreSQL's tables differ from the web's, which
// charmap follows.
var corrections = map[*charmap.Charmap]map[byte]rune{
	charmap.KOI8U:       {0xae: '╝', 0xbe: '╬'},
	charmap.Windows1255: {0xca: utf8.RuneError},
}

var byName = func() map[string]*Charset {
	m := map[string]*Charset{"utf8": UTF8, "unicode": UTF8, "sqlascii": {name: "SQL_ASCII"}}
	for list, source := range encodings {
		names := strings.Fields(list)
		iso := strings.Contains(cleanName(list), "iso8859")
		c := &Charset{name: names[0], table: sync.OnceValue(func() *table { return newTable(source, iso) })}
		for _, name := range names {
			m[cleanName(name)] = c
		}
	}
	return m
}()

type table struct {
	runes [256]rune // utf8.RuneError for a byte without meaning
	bytes map[rune]byte
}

func newTable(source *charmap.Charmap, iso bool) *table {
	t := &table{bytes: map[rune]byte{}}
	for i := range t.runes {
		r := source.DecodeByte(byte(i))
		if iso && i < 0xa0 { // the control characters, which charmap leaves out
			r = rune(i)
		}
		if corrected, ok := corrections[source][byte(i)]; ok {
			r = corrected
		}
		t.runes[i] = r
		if r != utf8.RuneError {
			t.bytes[r] = byte(i)
		}
	}
	return t
}
