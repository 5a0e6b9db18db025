package access

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xdg-go/stringprep"
	"golang.org/x/text/unicode/norm"
)

const (
	// softHyphen is mapped to nothing by RFC 3454, but stringprep's table lacks it.
	softHyphen = '\u1806'
	// graphemeJoiner is mapped to nothing too, but norm puts one into a long run of accents.
	graphemeJoiner = "\u034f"
)

var prohibited = []stringprep.Set{
	stringprep.TableA1, stringprep.TableC2_1, stringprep.TableC2_2, stringprep.TableC3, stringprep.TableC4,
	stringprep.TableC5, stringprep.TableC6, stringprep.TableC7, stringprep.TableC8, stringprep.TableC9,
}

// prepare is SASLprep as libpq does it, since the client's hash must match. Unlike
// RFC 4013, it checks the password before normalizing it, and takes one that
// fails the checks as it is.
func prepare(password string) string {
	mapped := []rune(strings.Map(mapRune, password))
	if !utf8.ValidString(password) || len(mapped) == 0 || slices.ContainsFunc(mapped, isProhibited) || mixesDirections(mapped) {
		return password
	}
	return strings.ReplaceAll(norm.NFKC.String(string(mapped)), graphemeJoiner, "")
}

func mapRune(r rune) rune {
	if stringprep.TableC1_2.Contains(r) {
		return ' '
	}
	if _, dropped := stringprep.TableB1[r]; dropped || r == softHyphen {
		return -1
	}
	return r
}

func isProhibited(r rune) bool {
	return slices.ContainsFunc(prohibited, func(set stringprep.Set) bool { return set.Contains(r) })
}

// mixesDirections reports whether a text with right-to-left letters also has
// left-to-right ones, or begins or ends with anything else.
func mixesDirections(text []rune) bool {
	rightToLeft, leftToRight := stringprep.TableD1.Contains, stringprep.TableD2.Contains
	if !slices.ContainsFunc(text, rightToLeft) {
		return false
	}
	return slices.ContainsFunc(text, leftToRight) || !rightToLeft(text[0]) || !rightToLeft(text[len(text)-1])
}
