package engine

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// A cursor is a portal that DECLARE has made.

// The parser's flags for DECLARE.
const (
	cursorBinary = 0x1
	cursorScroll = 0x2
	cursorHold   = 0x20
)

func (s *Session) declare(p *portal, n *pg.DeclareCursorStmt) error {
	if n.Options&(cursorBinary|cursorScroll) != 0 {
		return sqlerr.Unsupported("a BINARY or SCROLL cursor")
	}
	withHold := n.Options&cursorHold != 0
	if withHold && len(n.Query.GetSelectStmt().GetLockingClause()) > 0 {
		return sqlerr.Unsupported("DECLARE CURSOR WITH HOLD with FOR UPDATE or FOR SHARE")
	}
	if !withHold {
		if err := s.requireTransaction("DECLARE CURSOR"); err != nil {
			return err
		}
	}
	planned, err := s.planOnce(p.statement, n.Query)
	if err != nil {
		return err
	}
	if len(planned.Writers) > 0 {
		return sqlerr.Unsupported("a data-modifying WITH query in a cursor")
	}

	cursor, err := s.openPortal(n.Portalname, &prepared{
		text:     p.statement.text.Clone(),
		compiled: &compiled{plan: planned},
		result:   Result{Columns: planned.Columns, Returns: true},
	})
	if err != nil {
		return err
	}
	cursor.withHold = withHold
	cursor.params = slices.Clone(p.params)
	return s.start(cursor)
}

// holdCursors precedes a commit. It closes all portals but the cursors WITH HOLD,
// and reads the rest of those into memory, where they need no snapshot or lock.
func (s *Session) holdCursors() error {
	s.unnamed.close()
	if len(s.portals) == 0 {
		return nil
	}
	var cursors []*portal
	for name, p := range s.portals {
		if !p.withHold || p.failed {
			s.ClosePortal(name)
		} else if p.number != earlierTransaction {
			cursors = append(cursors, p)
		}
	}
	slices.SortFunc(cursors, func(a, b *portal) int { return cmp.Compare(a.number, b.number) })
	for _, p := range cursors {
		rest, err := s.readRest(p)
		if err != nil {
			return err
		}
		p.source = &rest
		p.statement.compiled.shed()
	}
	return nil
}

// readRest returns copies of the rows that a portal has left.
func (s *Session) readRest(p *portal) (rowList, error) {
	var rest rowList
	for {
		rows, err := p.Next(exec.BatchSize)
		if err != nil || len(rows) == 0 {
			return rest, err
		}
		for _, row := range rows {
			if err := s.need(exec.SizeOf(row)); err != nil {
				return nil, err
			}
			row = slices.Clone(row)
			for i := range row {
				row[i].S = strings.Clone(row[i].S) // or it would keep a whole page alive
			}
			rest = append(rest, row)
		}
	}
}

// keepHeldCursors follows a commit, after which no rollback closes the cursors that are left.
func (s *Session) keepHeldCursors() {
	if len(s.portals) == 0 { // which is quicker to see than by ranging
		return
	}
	for _, p := range s.portals {
		p.number = earlierTransaction
	}
}

// fetched is the next rows of a cursor.
type fetched struct {
	cursor *portal
	left   int64
}

func (f *fetched) Next(limit int) ([]expr.Row, error) {
	if f.left == 0 {
		return nil, nil
	}
	rows, err := f.cursor.Next(int(min(int64(limit), f.left)))
	f.left -= int64(len(rows))
	return rows, err
}

// fetch runs a FETCH or a MOVE.
func (s *Session) fetch(p *portal, n *pg.FetchStmt) error {
	cursor, err := s.findPortal(n.Portalname)
	if err != nil {
		return err
	}
	if n.Direction != pg.FetchDirection_FETCH_FORWARD || n.HowMany <= 0 {
		return sqlerr.Unsupported("moving a cursor other than forward")
	}
	if cursor.statement.planned() == nil || !cursor.result.Returns {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `portal "%s" is not a query`, n.Portalname)
	}
	described := p.result.Returns && slices.EqualFunc(p.result.Columns, cursor.result.Columns, sameColumn)
	if !n.Ismove && !described {
		return sqlerr.New(sqlerr.InvalidCursorName, `cursor "%s" was declared after this FETCH was bound`, n.Portalname)
	}
	if err := s.resume(cursor); err != nil {
		return err
	}

	source := &fetched{cursor, n.HowMany}
	if !n.Ismove {
		p.command, p.source = "FETCH", source
		return nil
	}
	p.command, p.written = "MOVE", 0
	for {
		rows, err := source.Next(exec.BatchSize)
		if err != nil || len(rows) == 0 {
			return err
		}
		p.written += int64(len(rows))
	}
}

// closeCursor runs a CLOSE, whose name is empty for ALL.
func (s *Session) closeCursor(running *portal, name string) (tag string, err error) {
	if name == "" {
		s.closeCursors(running)
		return "CLOSE CURSOR ALL", nil
	}
	if _, err := s.findPortal(name); err != nil {
		return "", err
	}
	s.ClosePortal(name)
	return "CLOSE CURSOR", nil
}

// closeCursors closes every portal that has a name, but for the one that is running.
func (s *Session) closeCursors(running *portal) {
	for name, p := range s.portals {
		if p != running {
			s.ClosePortal(name)
		}
	}
}

// guardOpenPortals refuses DDL on a table that one of the session's own portals
// still reads. Those of other sessions keep DDL out by their locks.
func (s *Session) guardOpenPortals(t *schema.Table, command string) error {
	reads := func(p *portal) bool {
		return slices.ContainsFunc(p.uses, func(use plan.Use) bool { return use.Table.OID == t.OID })
	}
	if reads(&s.unnamed) || slices.ContainsFunc(slices.Collect(maps.Values(s.portals)), reads) {
		return sqlerr.New(sqlerr.ObjectInUse, `cannot %s "%s" because it is being used by active queries in this session`, command, t.Name)
	}
	return nil
}

const cursorsColumns = "name text, statement text, is_holdable bool, is_binary bool, is_scrollable bool, creation_time timestamptz"

// cursorsRows are those of pg_cursors.
func (s *Session) cursorsRows() (rows []expr.Row) {
	no := value.OfBool(false)
	for _, name := range slices.Sorted(maps.Keys(s.portals)) {
		p := s.portals[name]
		rows = append(rows, expr.Row{
			value.OfText(name), value.OfText(p.statement.sql()), value.OfBool(p.withHold), no, no, value.OfInt(p.created),
		})
	}
	return rows
}
