package planner

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// call binds a call of any kind of function.
func (b *binder) call(n *pg.FuncCall) expr.Expr {
	if n.Over != nil {
		return b.window(n)
	}
	b.refuse(n.AggWithinGroup, n.Location, "WITHIN GROUP")
	b.refuse(n.FuncVariadic, n.Location, "VARIADIC")
	name, free := systemName(n.Funcname), len(b.free)
	args := b.arguments(name, n)
	f, err := builtin.Resolve(name, typesOf(args), b.Functions(name))
	if t, isType := value.Lookup(name); err != nil && isType && len(args) == 1 {
		if cast := b.convert(args[0], t, value.NoMod, builtin.Explicit); cast != nil {
			return cast
		}
	}
	b.check(n.Location, err)
	if f.Volatility == builtin.Volatile {
		b.volatile++
	}
	for i, arg := range args {
		args[i] = b.typed(b.operand(arg, f.Args[i]))
		if n.AggDistinct {
			b.checkOrdered(args[i].Type(), n.Location)
		}
	}
	switch {
	case f.NewAggregate != nil:
		return b.aggregate(n, plan.Call{Func: f, Args: args}, free)
	case n.AggStar || n.AggDistinct || n.AggFilter != nil || len(n.AggOrder) > 0:
		b.failf(n.Location, sqlerr.WrongObjectType, "%s is not an aggregate function", name)
	case f.Rows != nil:
		return b.setCall(n, plan.Call{Func: f, Args: args})
	}
	return expr.NewCall(f, callSyntax(name), args...)
}

func callSyntax(name string) expr.Syntax {
	return expr.Syntax{Open: value.QuoteIdent(name) + "(", Between: ", ", Close: ")"}
}

// arguments binds those of a call. To count a table's whole rows is to count their ids.
func (b *binder) arguments(function string, n *pg.FuncCall) []expr.Expr {
	if function == "count" && len(n.Args) == 1 && !n.AggDistinct {
		if r := b.wholeRow(n.Args[0].GetColumnRef()); r != nil && r.stored() {
			return []expr.Expr{b.reference(r.rowID)}
		}
	}
	return b.exprs(b.positional(function, n))
}

// positional puts named arguments in their places, with zero for those left out.
func (b *binder) positional(function string, n *pg.FuncCall) []*pg.Node {
	first := slices.IndexFunc(n.Args, func(arg *pg.Node) bool { return arg.GetNamedArgExpr() != nil })
	names := builtin.ArgNames(function)
	if first < 0 || len(n.Args) > len(names) {
		return n.Args
	}
	args := slices.Repeat([]*pg.Node{pg.MakeAConstIntNode(0, nowhere)}, len(names))
	copy(args, n.Args[:first])
	for _, arg := range n.Args[first:] {
		i := slices.Index(names, arg.GetNamedArgExpr().GetName())
		if i < first {
			b.failf(n.Location, sqlerr.UndefinedFunction, "function %s has no such argument", function)
		}
		args[i] = arg.GetNamedArgExpr().Arg
	}
	return args
}

// holds reports whether e reads the result of any of calls.
func holds(e expr.Expr, calls []plan.Call) bool {
	return expr.Contains(e, func(e expr.Expr) bool {
		c, ok := e.(*expr.Column)
		return ok && slices.ContainsFunc(calls, func(call plan.Call) bool { return call.Slot == c.Slot })
	})
}

// setCall gives a set-returning function a slot, which an Expand fills.
func (b *binder) setCall(n *pg.FuncCall, call plan.Call) expr.Expr {
	s := b.scope
	if !s.clause.sets {
		b.failf(n.Location, sqlerr.FeatureNotSupported, "set-returning functions are not allowed in %s", s.clause.name)
	}
	nested := slices.ContainsFunc(call.Args, func(e expr.Expr) bool { return holds(e, s.sets) })
	b.refuse(nested, n.Location, "a set-returning function within another")
	result := s.slotFor(call, &s.sets)
	if call.Func.Fields != nil {
		result.Mod = b.recordMod(call.Func.Fields)
	}
	return result
}

// slotFor adds a call to calls, unless an equal one is there, and returns its result.
func (l *level) slotFor(call plan.Call, calls *[]plan.Call) *expr.Column {
	identity := describeCall(call, expr.Identity)
	if c := l.calls[identity]; c != nil && !slices.ContainsFunc(call.Args, expr.Volatile) {
		return c
	}
	label := describeCall(call, func(e expr.Expr) string { return expr.Print(e, expr.Style{}) })
	c := l.newSlot(nil, call.Func.Result, value.NoMod, label)
	if l.calls == nil {
		l.calls = map[string]*expr.Column{}
	}
	call.Slot, l.calls[identity] = c.Slot, c
	*calls = append(*calls, call)
	return c
}

// describeCall writes a call, with show for its expressions.
func describeCall(call plan.Call, show func(expr.Expr) string) string {
	var args []string
	for _, e := range call.Args {
		args = append(args, show(e))
	}
	text := cmp.Or(strings.Join(args, ", "), "*")
	if call.Distinct {
		text = "DISTINCT " + text
	}
	for _, key := range call.Order {
		text += " ORDER BY " + show(key.Expr) + key.Direction()
	}
	text = fmt.Sprintf("%s(%s)", call.Func.Name, text)
	if call.Filter != nil {
		text += " FILTER (WHERE " + show(call.Filter) + ")"
	}
	return text
}

// valueFunctions has, for each function that is written without parentheses, the
// one that it calls and the type that it gives.
var valueFunctions = map[string]struct {
	function string
	result   value.Type
}{
	"current_date": {"now", value.Date}, "current_timestamp": {"now", value.Timestamptz},
	"localtime": {"now", value.Time}, "localtimestamp": {"now", value.Timestamp}, "current_role": {"current_user", value.Name},
	"current_user": {"current_user", value.Name}, "user": {"current_user", value.Name},
	"session_user": {"current_user", value.Name}, "current_catalog": {"current_database", value.Name},
	"current_schema": {"current_schema", value.Name},
}

func valueFunctionName(n *pg.SQLValueFunction) string {
	return strings.ToLower(strings.TrimSuffix(strings.TrimPrefix(n.Op.String(), "SVFOP_"), "_N"))
}

func (b *binder) valueFunction(n *pg.SQLValueFunction) expr.Expr {
	name := valueFunctionName(n)
	def, ok := valueFunctions[name]
	b.refuse(!ok, n.Location, strings.ToUpper(name))
	f, err := builtin.Resolve(def.function, nil, b.Functions(def.function))
	b.check(n.Location, err)
	syntax := callSyntax(def.function)
	if f.Result == def.result {
		syntax = expr.Syntax{Open: strings.ToUpper(name)}
	}
	return b.convert(expr.NewCall(f, syntax), def.result, min(n.Typmod, 6), builtin.Explicit)
}
