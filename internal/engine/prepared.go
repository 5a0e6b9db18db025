package engine

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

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
	fromSQL    bool
	declared   []value.Type
	moreParams bool
	compiled   *compiled

	// Once it is described, params and result hold for every later plan.
	described bool
	params    []value.Type
	result    Result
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
		p.described, p.params, p.result = true, made.plan.Params, Result{Columns: made.plan.Columns, Returns: made.plan.Returns}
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
	if p.result, err = s.utilityResult(p.compiled.tree); err != nil || p.described {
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
	for _, oid := range types {
		t := value.Type(oid)
		if oid == 0 {
			t = value.Unknown
		} else if !t.Valid() {
			return sqlerr.New(sqlerr.FeatureNotSupported, "parameters of the type with OID %d are not supported", oid)
		}
		p.declared = append(p.declared, t)
	}
	return s.addPrepared(name, p)
}

func (s *Session) addPrepared(name string, p *prepared) error {
	if name != "" {
		if err := s.roomFor("prepared statements", len(s.prepared), maxPrepared); err != nil {
			return err
		}
	}
	if err := s.describe(p); err != nil {
		return err
	}
	if s.prepared[name] != nil {
		return sqlerr.New(sqlerr.DuplicatePreparedStatement, `prepared statement "%s" already exists`, name)
	}
	s.prepared[name] = p
	return nil
}

func (s *Session) findPrepared(name string) (*prepared, error) {
	if p := s.prepared[name]; p != nil {
		return p, nil
	}
	if name == "" {
		return nil, sqlerr.New(sqlerr.InvalidSQLStatementName, "unnamed prepared statement does not exist")
	}
	return nil, sqlerr.New(sqlerr.InvalidSQLStatementName, `prepared statement "%s" does not exist`, name)
}

// DescribeStatement returns the types of a statement's parameters, and its result.
func (s *Session) DescribeStatement(name string) ([]value.Type, *Result, error) {
	p, err := s.findPrepared(name)
	if err != nil {
		return nil, nil, err
	}
	return p.params, &p.result, nil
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
		p.declared = append(p.declared, t)
		if err != nil {
			return err
		}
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
	if p.text == nil || p.compiled.plan == nil {
		return nil, nil, sqlerr.Unsupported("EXECUTE of a statement that PREPARE would not take")
	}
	params := make([]value.Value, len(n.Params))
	for i, arg := range n.Params {
		_, e, err := s.planner.Value(text, nil, &schema.Column{Name: "parameter", Type: p.params[i], Mod: value.NoMod}, arg)
		if err != nil {
			return nil, nil, err
		}
		if params[i], err = e.Eval(s.conn().Env(), nil); err != nil {
			return nil, nil, err
		}
	}
	return p, params, s.describe(p)
}

func (s *Session) deallocate(name string) (tag string, err error) {
	if name == "" {
		unnamed := s.prepared[""]
		clear(s.prepared)
		if unnamed != nil {
			s.prepared[""] = unnamed
		}
		return "DEALLOCATE ALL", nil
	}
	_, err = s.findPrepared(name)
	delete(s.prepared, name)
	return "DEALLOCATE", err
}
