package sqltext

import "github.com/dilidb/dilidb/internal/sqlerr"

// maxDepth is far above what people and ORMs write, and far below the tens of
// thousands of levels at which the parser overflows its C stack.
const maxDepth = 3000

func errTooDeep() error {
	return sqlerr.New(sqlerr.StatementTooComplex, "statement is nested too deeply").
		WithHint("A chain of operators, joins or unions may have about %d links. Lists may be of any length.", maxDepth/2)
}

// depthGauge bounds the depth of a parse tree from above. Any word or symbol may
// add a level, as in a+b+c or a::int::text. Only what the grammar keeps flat
// starts the count anew: commas, AND, OR and WHEN.
type depthGauge struct {
	groups []group
	parens int
	// nameNext is set after a dot or AS, where a word is a name even if it is spelled like a keyword.
	nameNext bool
}

// group is the inside of parentheses, brackets or a CASE.
type group struct {
	isCase  bool
	chain   int // joins and set operations, which chain across commas
	item    int // tokens of the present item
	inner   int // the deepest group closed in the present item
	deepest int // the deepest item ended
	between int // BETWEENs that await their AND
}

func (g *group) depth() int { return g.chain + max(g.deepest, g.item+g.inner) }

func (d *depthGauge) reset() { *d = depthGauge{groups: append(d.groups[:0], group{})} }

// add takes the next token, and reports whether the depth is still within bounds.
func (d *depthGauge) add(t token) bool {
	g := &d.groups[len(d.groups)-1]
	if t.kind != wordToken && t.kind != symbolToken {
		d.nameNext = false
		return true
	}
	var buf [len("intersect")]byte
	word := fold(&buf, t.text)
	if t.kind == wordToken && d.nameNext {
		word = nil
	}
	d.nameNext = string(word) == "." || string(word) == "as"
	switch string(word) {
	case "(", "[":
		d.parens++
		d.groups = append(d.groups, group{})
	case "case":
		d.groups = append(d.groups, group{isCase: true})
	case ")", "]":
		for open := d.parens > 0; open; {
			open = d.close()
		}
		d.parens = max(0, d.parens-1)
	case "end":
		if g.isCase {
			d.close()
		}
	case "join", "union", "intersect", "except":
		g.chain++
	case "between":
		g.between++
		g.item++
	case "and":
		if g.between > 0 {
			g.between--
			break
		}
		fallthrough
	case ",", "or", "when":
		g.deepest, g.item, g.inner = max(g.deepest, g.item+g.inner), 0, 0
	default:
		g.item++
	}
	return len(d.groups)+d.groups[len(d.groups)-1].depth() <= maxDepth
}

// close ends the innermost group, and reports whether it was a CASE.
func (d *depthGauge) close() bool {
	n := len(d.groups) - 1
	g, outer := d.groups[n], &d.groups[n-1]
	d.groups = d.groups[:n]
	outer.inner = max(outer.inner, g.depth()+2)
	return g.isCase
}

// fold returns s in lower case, or nil if it is longer than buf.
func fold(buf *[len("intersect")]byte, s string) []byte {
	if len(s) > len(buf) {
		return nil
	}
	for i := range len(s) {
		buf[i] = s[i]
		if s[i]-'A' < 26 {
			buf[i] |= 0x20
		}
	}
	return buf[:len(s)]
}
