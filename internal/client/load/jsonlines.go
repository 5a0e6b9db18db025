package load

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// maxKeys is the most columns that a table can have.
const maxKeys = 1600

var startsWithObject = regexp.MustCompile(`^\{\s*["}]`)

// jsonKeys numbers the keys of a file's objects, in the order of first sight.
type jsonKeys struct {
	names   []string
	numbers map[string]int
}

func newJSONKeys() *jsonKeys { return &jsonKeys{numbers: map[string]int{}} }

// number returns the field that a key's values go to.
func (k *jsonKeys) number(name string) (int, error) {
	if n, ok := k.numbers[name]; ok {
		return n, nil
	}
	if len(k.names) == maxKeys {
		return 0, fmt.Errorf("the objects have more than %d keys between them, and a table cannot have so many columns", maxKeys)
	}
	name = strings.Clone(name)
	k.numbers[name] = len(k.names)
	k.names = append(k.names, name)
	return len(k.names) - 1, nil
}

// An objectScanner reads JSON Lines: each line is an object, and each key a
// field. A string becomes a quoted cell, null an empty one, and any other value
// stays as it is written.
type objectScanner struct {
	lines *lines
	keys  *jsonKeys
	// seenOn has, for each field, the last line that had its key.
	seenOn [maxKeys]int
}

// scan reads the next object into r, whose cells it reuses, or returns io.EOF.
func (s *objectScanner) scan(r *record) error {
	object, err := nextObject(s.lines)
	if err != nil {
		return err
	}
	r.line, r.cells = s.lines.number, r.cells[:0]
	if object[0] != '{' || !json.Valid([]byte(object)) {
		return fmt.Errorf("line %d (%s) is not a whole JSON object; if objects span lines, pipe them in: jq -c . FILE | dilidb load --table NAME",
			r.line, excerpt(object))
	}

	rest := strings.TrimSpace(object[1:])
	for rest != "" && rest != "}" {
		var key, value string
		key, rest = cutValue(rest)
		value, rest = cutValue(rest)
		if err := s.set(r, unquote(key), value); err != nil {
			return fmt.Errorf("line %d: %w", r.line, err)
		}
	}
	return nil
}

// nextObject returns the next line that is neither blank nor a comment.
func nextObject(in *lines) (string, error) {
	for {
		line, err := in.next()
		if err != nil {
			return "", err
		}
		line = strings.TrimSpace(line)
		if line != "" && (line[0] == '{' || !commentStart.MatchString(line)) {
			return line, nil
		}
	}
}

// set puts a member of an object into its cell.
func (s *objectScanner) set(r *record, key, value string) error {
	field, err := s.keys.number(key)
	if err != nil {
		return err
	}
	if s.seenOn[field] == r.line {
		return fmt.Errorf("the key %s comes twice", excerpt(key))
	}
	s.seenOn[field] = r.line
	for len(r.cells) <= field {
		r.cells = append(r.cells, cell{})
	}

	c := &r.cells[field]
	if value[0] == '"' {
		c.raw = unquote(value)
		c.quoted = true
	} else if value != "null" {
		c.raw = value
	}
	c.text = trimSpaces(c.raw)
	if strings.Contains(key, "\x00") || strings.Contains(c.raw, "\x00") {
		return errors.New(`it has a \u0000, which text cannot hold`)
	}
	return nil
}

// cutValue splits the inside of a valid object after its first key or value, and
// drops the colon, comma or brace that ends it.
func cutValue(s string) (value, rest string) {
	depth, inString := 0, false
	for i := 0; ; i++ {
		switch c := s[i]; {
		case c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
		case depth == 0 && (c == ':' || c == ',' || c == '}'):
			return trimSpaces(s[:i]), s[i+1:]
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
}

// unquote returns the text of a valid JSON string.
func unquote(literal string) string {
	if !strings.Contains(literal, `\`) {
		return literal[1 : len(literal)-1]
	}
	var text string
	_ = json.Unmarshal([]byte(literal), &text) // its whole line has been validated
	return text
}

// isJSONLines reports whether the text starts with an object, after the lines to skip.
func isJSONLines(head []byte, o *Options) bool {
	in := lines{in: bytes.NewReader(head)}
	if o.Delimiter != "" || in.skipTo(o.firstLine()) != nil {
		return false
	}
	line, err := nextObject(&in)
	return err == nil && (line == "{" || startsWithObject.MatchString(line))
}

// findKeys reads a whole file of JSON Lines, and makes a header of its keys.
func (f *file) findKeys() error {
	f.keys = newJSONKeys() // without any that only a footer has
	if _, err := f.countRows("finding the keys"); err != nil {
		return err
	}
	if len(f.keys.names) == 0 {
		return errors.New("the file's objects have no keys")
	}
	f.header = &record{}
	for _, name := range f.keys.names {
		f.header.cells = append(f.header.cells, cell{text: name})
	}
	f.width = len(f.keys.names)
	return nil
}
