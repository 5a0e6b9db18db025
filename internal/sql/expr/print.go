package expr

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/value"
)

// Style says how to print an expression.
type Style struct {
	// Names prints the constants of regclass and its kin.
	Names value.Namer
	// Qualify puts the table's name before each column's.
	Qualify bool
	// Rename has new names for some columns.
	Rename map[string]string
}

// Print returns e as SQL, in PostgreSQL's manner. Without subqueries, the text
// binds to an equal expression again: the catalog stores defaults and checks so.
func Print(e Expr, style Style) string {
	p := printer{Style: style}
	e.print(&p)
	return p.String()
}

// Identity returns a string that only equal expressions share.
func Identity(e Expr) string {
	p := printer{identity: true}
	e.print(&p)
	return p.String()
}

type printer struct {
	strings.Builder
	Style
	identity bool
}

func (p *printer) list(syntax Syntax, args ...Expr) {
	p.WriteString(syntax.Open)
	for i, arg := range args {
		if i > 0 {
			p.WriteString(syntax.Between)
		}
		arg.print(p)
	}
	p.WriteString(syntax.Close)
}

func (e *Const) print(p *printer) {
	if p.identity {
		fmt.Fprintf(p, "%d:%t:%d:%q", e.T, e.Value.Null, e.Value.N, e.Value.S)
		return
	}
	if e.Value.Null {
		p.WriteString("NULL")
	} else {
		context := value.Context{Zone: time.UTC, ExtraFloatDigits: 1, Names: p.Names}
		text := value.Describe(e.T, e.Value, &context)
		switch digit := text != "" && text[0] >= '0' && text[0] <= '9'; {
		case e.T == value.Bool:
			fmt.Fprint(p, e.Value.True())
			return
		case digit && (e.T == value.Int4 || e.T == value.Numeric && strings.Contains(text, ".")):
			p.WriteString(text)
			return
		}
		p.WriteString("'" + strings.ReplaceAll(text, "'", "''") + "'")
	}
	if e.T != value.Unknown {
		p.WriteString("::" + p.typeName(e.T, value.NoMod))
	}
}

func (p *printer) typeName(t value.Type, mod int32) string {
	if t.IsUserDefined() && p.Names != nil {
		return cmp.Or(p.Names.Name(value.Regtype, uint32(t)), t.String())
	}
	// Without a length, "character" would mean character(1).
	if mod == value.NoMod && (t == value.Bpchar || t.Elem() == value.Bpchar) {
		return strings.Replace(t.String(), "character", "bpchar", 1)
	}
	return t.Format(mod)
}

func (e *Literal) print(p *printer) { fmt.Fprintf(p, "?%d", e.Index+1) }

func (e *Param) print(p *printer) { fmt.Fprintf(p, "$%d", e.Index+1) }

func (e *Column) print(p *printer) {
	switch name := cmp.Or(p.Rename[e.Name], e.Name); {
	case p.identity:
		fmt.Fprintf(p, "#%d", e.Slot)
	case e.Table == "":
		p.WriteString(name)
	case p.Qualify:
		p.WriteString(value.QuoteIdent(e.Table) + "." + value.QuoteIdent(name))
	default:
		p.WriteString(value.QuoteIdent(name))
	}
}

func (e *Outer) print(p *printer) {
	if p.identity {
		fmt.Fprintf(p, "^%d", e.Frame)
	}
	defer func(was bool) { p.Qualify = was }(p.Qualify)
	p.Qualify = true
	e.Column.print(p)
}

func (e *Subquery) print(p *printer) { fmt.Fprintf(p, "(SubPlan %d)", e.ID+1) }

func (e *Call) print(p *printer) {
	if len(e.Args) == 3 && e.Syntax.Between == "" { // a slice, the one form with two separators
		p.list(Syntax{"(", "", ")"}, e.Args[0])
		p.list(Syntax{"[", ":", "]"}, e.Args[1:]...)
		return
	}
	p.list(e.Syntax, e.Args...)
}

func (e *Cast) print(p *printer) {
	p.list(Syntax{"(", "", ")::" + p.typeName(e.T, e.Mod)}, e.Arg)
}

func (e *Logic) print(p *printer) {
	between := " AND "
	if e.Or {
		between = " OR "
	}
	p.list(Syntax{"(", between, ")"}, e.Args...)
}

func (e *Not) print(p *printer) { p.list(Syntax{"(NOT ", "", ")"}, e.Arg) }

func (e *IsNull) print(p *printer) {
	test := " IS NULL)"
	if e.Not {
		test = " IS NOT NULL)"
	}
	p.list(Syntax{"(", "", test}, e.Arg)
}

func (e *Case) print(p *printer) {
	p.WriteString("CASE")
	if e.Subject != nil {
		p.list(Syntax{Open: " "}, e.Subject)
	}
	args := e.Args
	for ; len(args) > 1; args = args[2:] {
		when := args[0]
		if e.Subject != nil {
			when = when.(*Compare).Right
		}
		p.list(Syntax{" WHEN ", " THEN ", ""}, when, args[1])
	}
	p.list(Syntax{" ELSE ", "", " END"}, args[0])
}

func (e *CaseSubject) print(p *printer) { e.Case.Subject.print(p) }

func (e *Coalesce) print(p *printer) { p.list(Syntax{"COALESCE(", ", ", ")"}, e.Args...) }

func (e *Compare) print(p *printer) {
	p.list(Syntax{"(", " " + e.Op.String() + " ", ")"}, e.Left, e.Right)
}

func (e *Quantified) print(p *printer) {
	op, word := e.Op.String(), " ANY ("
	if e.Func != nil {
		op = e.Func.Name
	}
	if e.All {
		word = " ALL ("
	}
	p.list(Syntax{"(", " " + op + word, "))"}, e.Left, e.Array)
}
