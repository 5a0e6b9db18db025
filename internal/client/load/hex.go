package load

import (
	"math/big"
	"regexp"
	"slices"
	"strings"
)

var (
	hexNumber     = regexp.MustCompile(`^(?i:(?:0x|#|u\+)?([0-9a-f]+(?:[:-][0-9a-f]{2})*))$`)
	hexSeparators = strings.NewReplacer(":", "", "-", "")
)

// longestHex bounds the digits of a number, whose conversion takes quadratic time.
const longestHex = 1000

// isHex reports whether s is a hexadecimal number: 02A0FF, 0x2a0ff, U+00E9 or 02-A0-FF.
func isHex(s string) bool { return len(s) <= longestHex && hexNumber.MatchString(s) }

// isHexCode reports whether s is hexadecimal, and too long and mixed to be a word or a decimal number.
func isHexCode(s string) bool {
	return len(s) >= 4 && hasDigit(s) && slices.ContainsFunc([]byte(s), isLetter) && isHex(s)
}

// fromHex returns a hexadecimal number in decimal.
func fromHex(s string) (string, bool) {
	if !isHex(s) {
		return "", false
	}
	digits := hexSeparators.Replace(hexNumber.FindStringSubmatch(s)[1])
	n, _ := new(big.Int).SetString(digits, 16)
	return n.String(), true
}
