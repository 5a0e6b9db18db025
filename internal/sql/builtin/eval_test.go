package builtin

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// This file is just enough of a planner to put a SQL expression to the package.

// column is an expression's type and its value in each row. A single value
// stands for every row.
type column struct {
	t    value.Type
	rows []datum
}

type evaluator struct {
	c     env
	input column // what any column name refers to
}

// failure carries a SQL error up to ask.
type failure struct{ error }

func check[T any](v T, err error) T {
	if err != nil {
		panic(failure{err})
	}
	return v
}

// ask answers "expression [FROM function(...) name]".
func ask(c env, question string) (answer string, err error) {
	defer func() {
		if r := recover(); r != nil {
			f, ok := r.(failure)
			if !ok {
				panic(fmt.Sprint(question, ": ", r))
			}
			err = f.error
		}
	}()
	e := evaluator{c: c, input: column{rows: make([]datum, 1)}}
	query := check(pg.Parse("SELECT " + question)).Stmts[0].Stmt.GetSelectStmt()
	for _, from := range query.FromClause {
		e.input = e.eval(from.GetRangeFunction().Functions[0].GetList().Items[0])
	}
	result := e.eval(query.TargetList[0].GetResTarget().Val)
	if result.t == value.Unknown {
		result.t = value.Text
	}
	answer = result.t.TypName()
	for _, v := range result.rows {
		if v.Null {
			answer += " NULL"
		} else {
			answer += " '" + check(value.TextOf(result.t, v, c)) + "'"
		}
	}
	return answer, nil
}

func askPostgres(conn *pgconn.PgConn, question string) (string, error) {
	result := conn.ExecParams(context.Background(), "SELECT "+question, nil, nil, nil, nil)
	var answer string
	for _, field := range result.FieldDescriptions() {
		answer = value.Type(field.DataTypeOID).TypName()
	}
	for result.NextRow() {
		if v := result.Values()[0]; v == nil {
			answer += " NULL"
		} else {
			answer += " '" + string(v) + "'"
		}
	}
	_, err := result.Close()
	return answer, err
}

func lastName(names []*pg.Node) string { return names[len(names)-1].GetString_().Sval }

func (e *evaluator) evalAll(nodes []*pg.Node) (args []column, types []value.Type) {
	for _, node := range nodes {
		if node != nil {
			arg := e.eval(node)
			args, types = append(args, arg), append(types, arg.t)
		}
	}
	return args, types
}

func (e *evaluator) eval(node *pg.Node) column {
	switch n := node.Node.(type) {
	case *pg.Node_AConst:
		return e.constant(n.AConst)
	case *pg.Node_ColumnRef:
		return e.input
	case *pg.Node_TypeCast:
		return e.typeCast(e.eval(n.TypeCast.Arg), n.TypeCast.TypeName)
	case *pg.Node_FuncCall:
		args, types := e.evalAll(n.FuncCall.Args)
		return e.apply(check(Resolve(functionName(n.FuncCall.Funcname), types, nil)), args)
	case *pg.Node_AExpr:
		args, types := e.evalAll([]*pg.Node{n.AExpr.Lexpr, n.AExpr.Rexpr})
		if len(types) == 1 {
			types = []value.Type{0, types[0]}
		}
		return e.apply(check(operator(lastName(n.AExpr.Name), types[0], types[1])), args)
	case *pg.Node_AArrayExpr:
		args, types := e.evalAll(n.AArrayExpr.Elements)
		t, ok := Common(types)
		if !ok {
			panic(failure{sqlerr.New(sqlerr.DatatypeMismatch, "no common type")})
		}
		return e.apply(&Func{Args: slices.Repeat([]value.Type{t}, len(args)), Result: t.Array(), Lax: true,
			Call: func(_ env, a []datum) (datum, error) { return value.OfArray(t, a), nil }}, args)
	}
	panic(fmt.Sprintf("cannot evaluate %T", node.Node))
}

func operator(name string, left, right value.Type) (*Func, error) {
	t, ok := Comparable(left, right)
	want, compares := map[string]int{"<": -1, "=": 0, ">": 1}[name]
	if !ok || !compares {
		return Operator(name, left, right)
	}
	return &Func{Args: []value.Type{t, t}, Result: value.Bool, Call: func(_ env, a []datum) (datum, error) {
		return ofBool(value.Comparator(t)(a[0], a[1]) == want)
	}}, nil
}

func (e *evaluator) constant(n *pg.A_Const) column {
	switch {
	case n.Isnull:
		return column{value.Unknown, []datum{value.Null}}
	case n.GetIval() != nil:
		return column{value.Int4, []datum{value.OfInt(int64(n.GetIval().Ival))}}
	case n.GetBoolval() != nil:
		return column{value.Bool, []datum{value.OfBool(n.GetBoolval().Boolval)}}
	case n.GetSval() != nil:
		return column{value.Unknown, []datum{value.OfText(n.GetSval().Sval)}}
	}
	switch i, err := strconv.ParseInt(n.GetFval().Fval, 10, 64); {
	case err != nil:
		return column{value.Numeric, []datum{check(value.Parse(value.Numeric, n.GetFval().Fval, e.c))}}
	case value.Int4.Fits(i):
		return column{value.Int4, []datum{value.OfInt(i)}}
	default:
		return column{value.Int8, []datum{value.OfInt(i)}}
	}
}

func (e *evaluator) typeCast(arg column, name *pg.TypeName) column {
	t := typeNamed(lastName(name.Names))
	if name.ArrayBounds != nil {
		t = t.Array()
	}
	var modArgs []int32
	for _, n := range name.Typmods {
		modArgs = append(modArgs, n.GetAConst().GetIval().Ival)
	}
	mod := check(value.Mod(t, modArgs))
	if arg.t == value.Unknown && !arg.rows[0].Null {
		arg = column{t, []datum{check(value.ParseMod(t, mod, arg.rows[0].S, e.c))}}
	}
	return e.apply(&Func{Args: []value.Type{t}, Result: t, Call: func(_ env, a []datum) (datum, error) {
		return value.ApplyMod(t, mod, a[0], true, e.c)
	}}, []column{arg})
}

func (e *evaluator) cast(v datum, from, to value.Type) datum {
	f, ok := Cast(from, to, Explicit)
	if !ok {
		panic(failure{sqlerr.New(sqlerr.CannotCoerce, "cannot cast type %s to %s", from, to)})
	}
	if f == nil || v.Null {
		return v
	}
	return check(f.Call(e.c, []datum{v}))
}

func (e *evaluator) apply(f *Func, args []column) column {
	count, out := 1, column{t: f.Result}
	var group Aggregate
	if f.NewAggregate != nil {
		count, group = len(e.input.rows), f.NewAggregate(e.c)
	}
	for _, arg := range args {
		if len(arg.rows) != 1 {
			count = len(arg.rows)
		}
	}
	for row := range count {
		a := make([]datum, len(args))
		for i, arg := range args {
			a[i] = e.cast(arg.rows[row%len(arg.rows)], arg.t, f.Args[i])
		}
		switch skip := !f.Lax && slices.Contains(a, value.Null); {
		case skip && f.Call != nil:
			out.rows = append(out.rows, value.Null)
		case skip:
		case f.Call != nil:
			out.rows = append(out.rows, check(f.Call(e.c, a)))
		case group != nil:
			if row == 0 { // what comes before a Reset must leave no trace
				check(0, group.Add(a))
				group.Reset()
			}
			check(0, group.Add(a))
		default:
			next := check(f.Rows(e.c, a))
			for v, ok := next(); ok; v, ok = next() {
				out.rows = append(out.rows, v)
			}
		}
	}
	if group != nil {
		out.rows = []datum{check(group.Result())}
	}
	return out
}

func isOperator(name string) bool { return !strings.ContainsAny(name, "abcdefghijklmnopqrstuvwxyz") }

func functionName(words []*pg.Node) string {
	if first := lastName(words[:1]); len(words) > 1 && first != "pg_catalog" {
		return first + "." + lastName(words)
	}
	return lastName(words)
}
