package exec

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// ordering is the keys of a sort, ready to compare.
type ordering struct {
	keys    []plan.SortKey
	compare []func(a, b value.Value) int
}

func newOrdering(keys []plan.SortKey) *ordering {
	o := &ordering{keys: keys}
	for _, k := range keys {
		o.compare = append(o.compare, value.Comparator(k.Expr.Type()))
	}
	return o
}

// sorter collects rows to be sorted. Each entry is the keys, then a number that
// keeps the sort stable, then the payload.
type sorter struct {
	*ordering
	entries []expr.Row
	added   int64
	spare   expr.Row
}

// entry evaluates the keys of row. The result is good until it is added, or until the next call.
func (s *sorter) entry(env *expr.Env, row, payload expr.Row) (_ expr.Row, err error) {
	if s.spare == nil {
		s.spare = make(expr.Row, len(s.keys)+1+len(payload))
	}
	for i, k := range s.keys {
		if s.spare[i], err = k.Expr.Eval(env, row); err != nil {
			return nil, err
		}
	}
	s.added++
	s.spare[len(s.keys)] = value.OfInt(s.added)
	copy(s.spare[len(s.keys)+1:], payload)
	return s.spare, nil
}

func (s *sorter) add(q *Query, entry expr.Row) error {
	s.entries, s.spare = append(s.entries, entry), nil
	return q.hold(SizeOf(entry))
}

func (o *ordering) order(a, b expr.Row) int {
	if c := o.orderBy(len(o.keys), a, b); c != 0 {
		return c
	}
	return cmp.Compare(a[len(o.keys)].N, b[len(o.keys)].N)
}

// orderBy compares the first n keys.
func (o *ordering) orderBy(n int, a, b expr.Row) int {
	for i := range n {
		x, y, k := &a[i], &b[i], &o.keys[i]
		switch {
		case x.Null && y.Null:
		case x.Null || y.Null:
			if x.Null == k.NullsFirst {
				return -1
			}
			return 1
		default:
			if k.Desc {
				x, y = y, x
			}
			if c := o.compare[i](*x, *y); c != 0 {
				return c
			}
		}
	}
	return 0
}

// byPrefix returns the entries in the order of the first eight bytes of their first
// key, and those. Only the ties are then left to compare, and to miss the cache for.
func (s *sorter) byPrefix() (rows []expr.Row, prefixes []int64) {
	k, t := s.keys[0], s.keys[0].Expr.Type()
	prefixes, places := make([]int64, len(s.entries)), make([]uint64, len(s.entries))
	var bytes []byte
	for i, entry := range s.entries {
		prefix, flip := int64(math.MaxInt64), k.NullsFirst
		if !entry[0].Null {
			bytes = append(value.AppendKey(bytes[:0], t, entry[0]), make([]byte, 8)...)
			prefix, flip = int64(binary.BigEndian.Uint64(bytes))^math.MinInt64, k.Desc
		}
		if flip {
			prefix = ^prefix
		}
		prefixes[i], places[i] = prefix, uint64(i)
	}
	key.SortInts(prefixes, places)
	rows = make([]expr.Row, len(places))
	for i, place := range places {
		rows[i] = s.entries[place]
	}
	return rows, prefixes
}

// sorted returns the payloads in order, and empties the sorter. An interrupt
// leaves them in any order, so the caller must then look for one.
func (s *sorter) sorted(q *Query) []expr.Row {
	rows, prefixes := s.byPrefix()
	order := func(a, b expr.Row) int {
		if q.Tx.Err() != nil {
			return 0
		}
		return s.order(a, b)
	}
	for from, to := 0, 1; from < len(rows); to++ {
		if to == len(rows) || prefixes[to] != prefixes[from] {
			slices.SortFunc(rows[from:to], order)
			from = to
		}
	}
	for i := range rows {
		rows[i] = rows[i][len(s.keys)+1:]
	}
	s.entries = nil
	return rows
}

type sort struct {
	list
	sorter
	q      *Query
	input  operator
	plan   *plan.Sort
	filled bool
}

func (q *Query) newSort(n *plan.Sort) *sort {
	s := &sort{q: q, input: q.build(n.Input), plan: n, sorter: sorter{ordering: newOrdering(n.Keys)}}
	q.onClose(func() { s.rest, s.entries, s.spare = nil, nil, nil })
	return s
}

func (s *sort) open() error {
	s.filled, s.entries = false, nil
	return nil
}

func (s *sort) next(limit int) ([]expr.Row, error) {
	if !s.filled {
		if err := s.fill(); err != nil && !errors.Is(err, errEnough) {
			return nil, err
		}
		s.filled, s.rest = true, s.sorted(s.q)
		if s.q.Tx.Err() != nil {
			return nil, s.q.Tx.Err()
		}
	}
	return s.list.next(limit)
}

var errEnough = errors.New("no later row can matter")

// fill reads the input. Under a LIMIT it sorts and cuts whenever it has twice as
// many rows as can matter, and from then on passes over those that come too late.
func (s *sort) fill() error {
	wanted, err := s.wanted()
	if err != nil {
		return err
	}
	var last expr.Row
	return s.q.drain(s.input, func(row expr.Row) error {
		entry, err := s.entry(&s.q.env, row, row)
		switch n := len(s.entries); {
		case err != nil:
			return err
		case s.plan.Presorted && n >= max(1, wanted) && s.orderBy(1, entry, s.entries[n-1]) > 0:
			return errEnough
		case last != nil && s.order(entry, last) > 0:
			return nil
		}
		if err := s.add(s.q, entry); err != nil {
			return err
		}
		if len(s.entries) > 2*wanted+BatchSize {
			slices.SortFunc(s.entries, s.order)
			last = s.entries[wanted]
			s.entries = slices.Delete(s.entries, wanted, len(s.entries))
		}
		return nil
	})
}

func (s *sort) wanted() (int, error) {
	const all = math.MaxInt / 4
	if n := s.plan.Limit; n == nil || n.Count == nil || expr.Volatile(n.Count) || n.Offset != nil && expr.Volatile(n.Offset) {
		return all, nil
	}
	offset, count, err := s.q.bounds(s.plan.Limit)
	return int(min(min(offset, all)+min(count, all), all)), err
}
