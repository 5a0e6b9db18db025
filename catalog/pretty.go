package catalog

import (
	"regexp"
	"strings"
)

// binding says how tightly an expression holds together.
type binding int

const (
	bindsOr binding = iota
	bindsAnd
	bindsNot
	bindsOther // an operator with no place in the order: it keeps its parentheses within another
	bindsSum
	bindsProduct
	bindsWhole // a name, a constant, a call or a cast
)

var bindings = map[string]binding{
	"OR": bindsOr, "AND": bindsAnd, "NOT": bindsNot, "IS": bindsOther,
	"+": bindsSum, "-": bindsSum, "*": bindsProduct, "/": bindsProduct, "%": bindsProduct,
}

const operatorChars = "-+*/<>=~!@#%^&|?"

var token = regexp.MustCompile(`(?s)'[^']*'|"[^"]*"|\w+|[` + operatorChars + `]+|.`)

// pretty drops the parentheses that PostgreSQL's pretty printing leaves out,
// from an expression as expr.Print writes it: with a pair around each operator.
func pretty(expression string) string {
	tokens := token.FindAllString(expression, -1)
	short, _ := shorten(&tokens, 0)
	return short
}

// deepest bounds the recursion, for text that is no stored expression.
const deepest = 1000

// shorten consumes tokens up to and including an unmatched closing parenthesis.
func shorten(tokens *[]string, depth int) (string, binding) {
	type group struct {
		at int
		binding
	}
	var parts []string
	var groups []group
	own, operator := bindsWhole, -1
	for len(*tokens) > 0 {
		t := (*tokens)[0]
		*tokens = (*tokens)[1:]
		if t == ")" {
			break
		}
		b, known := bindings[t]
		switch {
		case t == "(" && depth < deepest:
			inner, b := shorten(tokens, depth+1)
			t = "(" + inner + ")"
			if !takesList(parts) {
				groups = append(groups, group{len(parts), b})
			}
		case operator >= 0:
		case known && (len(parts) > 0 || b == bindsNot):
			own, operator = b, len(parts)
		case strings.Contains(operatorChars, t[:1]):
			own, operator = bindsOther, len(parts)
		}
		parts = append(parts, t)
	}
	for _, g := range groups {
		bare := g.binding == bindsWhole || standsBare(g.binding, own, g.at < operator)
		if next := g.at + 1; next < len(parts) && (parts[next] == ":" || parts[next] == "[") {
			bare = g.binding == bindsWhole && parts[next] == ":"
		}
		if bare {
			parts[g.at] = parts[g.at][1 : len(parts[g.at])-1]
		}
	}
	if len(parts) == 1 && len(groups) == 1 { // the operand of a cast has two pairs
		own = groups[0].binding
	}
	return strings.Join(parts, ""), own
}

// takesList reports whether a parenthesis after parts belongs to a function, a type, ANY or ALL.
func takesList(parts []string) bool {
	n := len(parts)
	return n > 0 && parts[n-1] != " " && parts[n-1] != "[" && parts[n-1] != ":" || n > 1 && (parts[n-2] == "ANY" || parts[n-2] == "ALL")
}

// standsBare reports whether an operand needs no parentheses within its parent.
func standsBare(operand, parent binding, left bool) bool {
	switch {
	case parent == bindsWhole:
		return true
	case parent <= bindsNot:
		return operand > parent || operand == parent && parent != bindsNot
	}
	return parent >= bindsSum && (operand > parent || operand == parent && left)
}
