package engine

import (
	"cmp"
	"maps"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// prepared is a statement that portals can be made of.
type prepared struct {
	text *sqltext.Statement // nil if it is empty
	// fromSQL is set if text is a PREPARE, and the statement is the one inside.
	fromSQL bool
	// declared are the types that the client gave. With moreParams, others are inferred.
	declared   []value.Type
	moreParams bool
	compiled   *compiled
	created    int64 // a timestamptz

	// Once it is described, params and result hold for every later plan.
	described bool
	params    []value.Type
	result    Result
}

func (p *prepared) sql() string {
	if p.text == nil {
		return ""
	}
	return p.text.SQL
}

// planned returns the plan of a statement that is described, or nil if it is empty or a utility.
func (p *prepared) planned() *plan.Plan {
	if p.text == nil {
		return nil
	}
	return p.compiled.plan
}

// onlyReads reports whether a statement that is described is a query that changes no row.
func (p *prepared) onlyReads() bool {
	planned := p.planned()
	return planned != nil && planned.Command == "SELECT" && len(planned.Writers) == 0
}

func (p *prepared) tree() (*pg.Node, error) {
	tree, err := p.text.Tree()
	if p.fromSQL {
		tree = tree.GetPrepareStmt().GetQuery()
	}
	return tree, err
}

// describe compiles p, and settles the types of its parameters and columns.
func (s *Session) describe(p *prepared) error {
	if p.text == nil {
		p.described, p.params = true, p.declared
		return nil
	}
	was := p.compiled
	if err := s.compile(p); err != nil {
		return err
	}
	made := p.compiled
	switch {
	case made.plan == nil:
		return s.describeUtility(p)
	case !p.described:
		p.described, p.params = true, made.plan.Params
		p.result = Result{Columns: made.plan.Columns, Returns: made.plan.Returns}
	case made != was && !slices.EqualFunc(p.result.Columns, made.plan.Columns, sameColumn):
		p.compiled = was
		err := sqlerr.New(sqlerr.FeatureNotSupported, "cached plan must not change result type")
		err.Routine = "RevalidateCachedQuery" // on which asyncpg and JDBC prepare the statement again
		return err
	}
	return nil
}

func sameColumn(a, b plan.Column) bool { return a.Name == b.Name && a.Type == b.Type && a.Mod == b.Mod }

func (s *Session) describeUtility(p *prepared) (err error) {
	p.result, err = s.utilityResult(p.compiled.tree)
	if err != nil || p.described {
		return err
	}
	p.params = p.declared
	if inner := innerQuery(p.compiled.tree); plannable(inner) && p.moreParams {
		planned, err := s.planner.Plan(p.request(inner, false))
		if err != nil {
			return err
		}
		p.params = planned.Params
	}
	p.described = true
	return nil
}

// Parse prepares a statement. A type of 0 is to be inferred.
func (s *Session) Parse(name, sql string, types []uint32) error {
	s.startRequest()
	s.Backend.SetQuery(sql)
	if name == "" {
		delete(s.prepared, name)
	}
	statements, err := s.splitter.Split(sql)
	if err != nil {
		return err
	}
	if len(statements) > 1 {
		return sqlerr.New(sqlerr.SyntaxError, "cannot insert multiple commands into a prepared statement")
	}
	p := &prepared{moreParams: true}
	if len(statements) == 1 {
		p.text = statements[0].Clone()
	}
	s.splitter.Release()
	for _, oid := range types {
		t := cmp.Or(value.Type(oid), value.Unknown)
		if !t.Valid() {
			return sqlerr.New(sqlerr.FeatureNotSupported, "parameters of the type with OID %d are not supported", oid)
		}
		p.declared = append(p.declared, t)
	}
	return s.addPrepared(name, p)
}

func (s *Session) addPrepared(name string, p *prepared) error {
	if name != "" {
		if err := s.roomFor("prepared statements", len(s.prepared), maxPrepared, preparedSize); err != nil {
			return err
		}
	}
	if err := s.describe(p); err != nil {
		return err
	}
	if s.prepared[name] != nil {
		return sqlerr.New(sqlerr.DuplicatePreparedStatement, `prepared statement "%s" already exists`, name)
	}
	p.created = s.Context.StatementStart
	s.prepared[name] = p
	s.fixSnapshot(p)
	return nil
}

// fixSnapshot follows the planning of a statement. In PostgreSQL that reads the
// database, and so settles what a repeatable transaction sees.
func (s *Session) fixSnapshot(p *prepared) {
	if s.tx.Repeatable && !s.tx.Started() && p.planned() != nil {
		s.tx.Snapshot().Release()
	}
}

func (s *Session) findPrepared(name string) (*prepared, error) {
	p := s.prepared[name]
	if p == nil {
		return nil, undefinedStatement(name)
	}
	return p, nil
}

func undefinedStatement(name string) error {
	if name == "" {
		return sqlerr.New(sqlerr.InvalidSQLStatementName, "unnamed prepared statement does not exist")
	}
	return sqlerr.New(sqlerr.InvalidSQLStatementName, `prepared statement "%s" does not exist`, name)
}

// DescribeStatement hands the types of a statement's parameters to tell, and then
// returns its result. That fails if DDL has changed the result's columns.
func (s *Session) DescribeStatement(name string, tell func([]value.Type)) (*Result, error) {
	s.startRequest()
	if err := s.tx.Err(); err != nil {
		return nil, err
	}
	p, err := s.findPrepared(name)
	if err != nil {
		return nil, err
	}
	if !p.result.Returns {
		tell(p.params)
		return &p.result, nil
	}
	if err := s.checkNotFailed(nil); err != nil {
		return nil, err
	}
	tell(p.params)
	return &p.result, s.describe(p)
}

// CloseStatement forgets a statement, if there is one of that name.
func (s *Session) CloseStatement(name string) { delete(s.prepared, name) }

func (s *Session) prepareCommand(text *sqltext.Statement, n *pg.PrepareStmt) error {
	p := &prepared{text: text.Clone(), fromSQL: true, moreParams: true}
	if !plannable(n.Query) {
		return sqlerr.Unsupported("PREPARE of " + sqltext.Describe(n.Query))
	}
	for _, name := range n.Argtypes {
		t, _, err := s.planner.Type(text, name.GetTypeName())
		if err != nil {
			return err
		}
		p.declared = append(p.declared, t)
	}
	return s.addPrepared(n.Name, p)
}

// executeArguments returns the statement that an EXECUTE names, and the values of its parameters.
func (s *Session) executeArguments(text *sqltext.Statement, n *pg.ExecuteStmt) (*prepared, []value.Value, error) {
	p, err := s.findPrepared(n.Name)
	if err != nil {
		return nil, nil, err
	}
	if len(n.Params) != len(p.params) {
		return nil, nil, sqlerr.New(sqlerr.SyntaxError, `wrong number of parameters for prepared statement "%s"`, n.Name).
			WithDetail("Expected %d parameters but got %d.", len(p.params), len(n.Params))
	}
	if p.planned() == nil {
		return nil, nil, sqlerr.Unsupported("EXECUTE of a statement that PREPARE would not take")
	}
	params := make([]value.Value, len(n.Params))
	for i, arg := range n.Params {
		_, e, err := s.planner.Value(text, nil, &schema.Column{Name: "parameter", Type: p.params[i], Mod: value.NoMod}, arg)
		if err != nil {
			return nil, nil, err
		}
		params[i], err = e.Eval(s.conn().Env(), nil)
		if err != nil {
			return nil, nil, err
		}
	}
	return p, params, s.describe(p)
}

// deallocate runs a DEALLOCATE, whose name is empty for ALL.
func (s *Session) deallocate(name string) (tag string, err error) {
	if name == "" {
		s.deallocateAll()
		return "DEALLOCATE ALL", nil
	}
	if _, err := s.findPrepared(name); err != nil {
		return "", err
	}
	delete(s.prepared, name)
	return "DEALLOCATE", nil
}

// deallocateAll keeps only the unnamed statement, which is the protocol's.
func (s *Session) deallocateAll() {
	maps.DeleteFunc(s.prepared, func(name string, _ *prepared) bool { return name != "" })
}

const preparedColumns = "name text, statement text, prepare_time timestamptz, parameter_types _regtype, from_sql bool"

// preparedRows are those of pg_prepared_statements.
func (s *Session) preparedRows() (rows []expr.Row) {
	for _, name := range slices.Sorted(maps.Keys(s.prepared)) {
		if name == "" {
			continue
		}
		p := s.prepared[name]
		types := make([]value.Value, len(p.params))
		for i, t := range p.params {
			types[i] = value.OfInt(int64(t))
		}
		rows = append(rows, expr.Row{
			value.OfText(name), value.OfText(p.sql()), value.OfInt(p.created), value.OfArray(value.Regtype, types), value.OfBool(p.fromSQL),
		})
	}
	return rows
}
