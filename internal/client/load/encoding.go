package load

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A textEncoding is how the file's bytes become UTF-8.
type textEncoding struct {
	name    string
	decoder encoding.Encoding // nil for UTF-8
	// assumed is set for UTF-8 that nothing has declared, which may prove wrong.
	assumed bool
}

var (
	utf8Text    = textEncoding{name: "UTF-8"}
	utf16LE     = textEncoding{name: "UTF-16", decoder: unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}
	utf16BE     = textEncoding{name: "UTF-16", decoder: unicode.UTF16(unicode.BigEndian, unicode.UseBOM)}
	utf32Text   = textEncoding{name: "UTF-32", decoder: utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)}
	windows1252 = textEncoding{name: "Windows-1252", decoder: charmap.Windows1252}

	errEncoding = errors.New("name the file's encoding with --encoding, such as windows-1252, windows-1251, gbk or shift_jis")
	codePage    = regexp.MustCompile(`^(?:win|cp|windows)-?(\d+)$`)
	// codePageNames has the code pages that the web does not call windows-N.
	codePageNames = map[string]string{"866": "ibm866", "932": "shift_jis", "936": "gbk", "950": "big5"}
)

const byteOrderMark = "\xef\xbb\xbf"

// findEncoding goes by the flag, or else by the first bytes.
func findEncoding(flag string, head []byte) (textEncoding, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int // at even and odd offsets
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case flag != "":
		return namedEncoding(flag)
	case starts(byteOrderMark):
		return utf8Text, nil
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32Text, nil
	case starts("\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] < zeros[1]/4+1:
		return utf16LE, nil
	case starts("\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] < zeros[0]/4+1:
		return utf16BE, nil
	}
	return textEncoding{name: utf8Text.name, assumed: true}, nil
}

// namedEncoding knows the web's names, and Windows's and PostgreSQL's for code pages.
func namedEncoding(name string) (textEncoding, error) {
	label := strings.ToLower(name)
	if m := codePage.FindStringSubmatch(label); m != nil {
		label = cmp.Or(codePageNames[m[1]], "windows-"+m[1])
	}
	decoder, err := htmlindex.Get(label)
	if err != nil {
		return textEncoding{}, fmt.Errorf("unknown encoding %q; %w", name, errEncoding)
	}
	name, _ = htmlindex.Name(decoder) // it has just been found there
	switch name {
	case "utf-8":
		return utf8Text, nil
	case "utf-16le":
		return utf16LE, nil
	case "utf-16be":
		return utf16BE, nil
	}
	return textEncoding{name: name, decoder: decoder}, nil
}

func (e textEncoding) decode(in io.Reader) io.Reader {
	if e.decoder == nil {
		return in
	}
	return e.decoder.NewDecoder().Reader(in)
}

// check returns an error if decoded text is not what the file meant.
func (e textEncoding) check(text string) error {
	// Decoders put U+FFFD for what they cannot read. In Unicode it may be the file's own.
	lost := e.decoder != nil && !strings.HasPrefix(e.name, "UTF") && strings.ContainsRune(text, utf8.RuneError)
	if lost || !utf8.ValidString(text) {
		return fmt.Errorf("it is not valid %s; %w", e.name, errEncoding)
	}
	if strings.IndexByte(text, 0) >= 0 {
		return errors.New("it has a zero byte (NUL), which text cannot hold; remove it, or name the file's encoding with --encoding")
	}
	return nil
}

// checkWestern returns an error unless a file that is not UTF-8 reads like
// Windows-1252, where accented letters come singly or in pairs among plain ones.
// Other scripts make long runs.
func checkWestern(in io.Reader) error {
	var seen nonASCII
	text := lines{in: in}
	for {
		line, err := text.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		seen.add(line, text.number)
	}
	if 3*seen.foreign > seen.western {
		return fmt.Errorf("line %d is not UTF-8, and does not look like Windows-1252; %w", seen.firstBad, errEncoding)
	}
	if seen.firstUTF8 != 0 {
		return fmt.Errorf("the file mixes encodings: line %d has UTF-8, and line %d has bytes that are not; correct it, or %w",
			seen.firstUTF8, seen.firstBad, errEncoding)
	}
	return nil
}

// nonASCII sorts a file's runs of bytes that are not ASCII.
type nonASCII struct {
	western, foreign    int // bytes in runs that are not UTF-8
	firstBad, firstUTF8 int // lines, or 0
}

func (n *nonASCII) add(line string, number int) {
	for end := 0; end < len(line); end++ {
		start := end
		for end < len(line) && line[end] >= utf8.RuneSelf {
			end++
		}
		run := line[start:end]
		if run == "" {
			continue
		}
		if utf8.ValidString(run) {
			n.firstUTF8 = cmp.Or(n.firstUTF8, number)
			continue
		}
		n.firstBad = cmp.Or(n.firstBad, number)
		inWord := start > 0 && isLetter(line[start-1]) || end < len(line) && isLetter(line[end])
		if len(run) == 1 || len(run) == 2 && inWord {
			n.western += len(run)
		} else {
			n.foreign += len(run)
		}
	}
}

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
