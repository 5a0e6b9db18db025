package exec

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/table"
)

// skipScan yields the first rows of each group of an index, as a plan.Skip says.
type skipScan struct {
	reader // of the rows within a group
	*plan.Skip
	plan   *plan.Scan
	groups *groupWalk
	sieve  expr.Sieve
	ranks  ranker
	wanted int64 // the greatest rank

	group   group
	reads   int  // how many times the group has been started on
	reading bool // it may give more rows this time
	ahead   int  // how many rows to ask the cursor for
	ordered []table.Row
	out     *buffer
}

func (q *Query) newSkipScan(n *plan.Scan) *skipScan {
	s := &skipScan{Skip: n.Skip, plan: n, groups: q.newGroupWalk(n), out: q.newBuffer()}
	s.sieve = expr.NewSieve(n.Paths[0].Filter)
	s.ranks = q.newRanker(n.Skip.Ranking, n.Skip.Order)
	s.init(q, &n.Source)
	q.onClose(func() { s.group, s.ordered = group{}, nil })
	return s
}

func (s *skipScan) open() (err error) {
	s.wanted, err = s.greatestRank()
	if err != nil {
		return err
	}
	s.cursor.PerRange = 0
	if s.wanted == 1 && s.Ranking == plan.RowNumber && len(s.Within.Leftover) == 0 {
		s.cursor.PerRange = 1
	}
	s.layout = s.Table.Heap.Layout()
	s.reads = len(s.Directions)
	s.reading = false
	return s.groups.open()
}

func (s *skipScan) greatestRank() (int64, error) {
	if s.Wanted == nil {
		return 1, nil
	}
	ranges, err := s.Wanted.AppendRanges(nil, &s.q.env, nil, expr.Direction{})
	greatest := int64(0)
	for _, r := range ranges {
		greatest = max(greatest, r.Hi.N)
	}
	return greatest, err
}

func (s *skipScan) next(limit int) ([]expr.Row, error) {
	if err := s.out.reserve(limit, s.plan.Width); err != nil {
		return nil, err
	}
	done := 0
	for done < limit && s.wanted > 0 {
		if !s.reading {
			more, err := s.startReading()
			if err != nil {
				return nil, err
			}
			if !more {
				break
			}
		}
		ok, err := s.readRow(s.out.first(done + 1)[done])
		if err != nil {
			return nil, err
		}
		if ok {
			done++
		}
	}
	return s.out.first(done), nil
}

// startReading starts on the group in its next direction, or on the next group.
// It reports whether there was any.
func (s *skipScan) startReading() (more bool, err error) {
	if s.reads == len(s.Directions) {
		s.group, more, err = s.groups.next()
		if !more {
			return false, err
		}
		s.reads = 0
	}
	d := s.Directions[s.reads]
	s.reads++
	s.reading, s.ahead = true, int(min(s.wanted, BatchSize))
	s.ranks.restart()
	if s.group.rows != nil {
		s.pending = s.arrange(s.group.rows, d)
		return true, nil
	}
	if s.group.whole != nil {
		s.ranges = append(s.ranges[:0], *s.group.whole)
	} else {
		s.ranges, err = s.Within.AppendRangesWithin(s.ranges[:0], s.group.prefix, &s.q.env, nil, d)
	}
	if err != nil {
		return false, err
	}
	return true, s.search(&s.plan.Paths[0], d.Backward)
}

// arrange returns all the rows of a group in the order of d. They have that of the groups.
func (s *skipScan) arrange(rows []table.Row, d expr.Direction) []table.Row {
	s.ordered = append(s.ordered[:0], rows...)
	if d.Backward != s.plan.Direction.Backward {
		slices.Reverse(s.ordered)
	}
	columns := s.plan.Paths[0].Index.Columns[s.Skip.Columns+s.Within.Fixed:]
	if d.Natural() || len(columns) == 0 {
		return s.ordered
	}
	for _, nulls := range []bool{d.NullsFirst, !d.NullsFirst} {
		for _, row := range s.ordered[:len(rows)] {
			if s.layout.Get(row.Tuple, columns[0].Column).Null == nulls {
				s.ordered = append(s.ordered, row)
			}
		}
	}
	return s.ordered[len(rows):]
}

// readRow loads the group's next row, and reports whether it is wanted.
func (s *skipScan) readRow(row expr.Row) (bool, error) {
	if len(s.pending) == 0 && s.group.rows == nil {
		var err error
		s.pending, err = s.cursor.Next(s.ahead)
		if err != nil {
			return false, err
		}
		s.ahead = min(2*s.ahead, BatchSize)
	}
	if len(s.pending) == 0 {
		s.reading = false
		return false, nil
	}
	s.loadOne(&s.pending[0], row)
	s.pending = s.pending[1:]
	if ok, err := s.sieve.Holds(&s.q.env, row); !ok {
		return false, err
	}
	rank, err := s.ranks.number(row)
	// Only under row_number can no later row have the same rank.
	s.reading = rank < s.wanted || rank == s.wanted && s.Ranking != plan.RowNumber
	return rank <= s.wanted, err
}

// group is a group of an index. One of its fields says where its rows are.
type group struct {
	rows   []table.Row // all of them, in the order of the walk
	whole  *key.Range  // its key, in an index on one integer
	prefix []byte      // its encoded columns
}
