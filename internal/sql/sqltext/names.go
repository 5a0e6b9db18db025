package sqltext

import "strings"

// Names splits a list of names as SQL reads them: in lower case, unless quoted.
func Names(text, separator string) []string {
	var names []string
	var name strings.Builder
	for rest := strings.TrimSpace(text); rest != ""; {
		switch {
		case strings.HasPrefix(rest, separator):
			names = append(names, name.String())
			rest = rest[len(separator):]
			name.Reset()
		case rest[0] == '"':
			quoted, after, _ := strings.Cut(rest[1:], `"`)
			name.WriteString(quoted)
			if strings.HasPrefix(after, `"`) {
				name.WriteByte('"')
			}
			rest = after
		default:
			if c := rest[0]; c-'A' < 26 {
				name.WriteByte(c | 0x20)
			} else if !isSpace(c) {
				name.WriteByte(c)
			}
			rest = rest[1:]
		}
	}
	return append(names, name.String())
}
