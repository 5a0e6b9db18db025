package exec

import (
	"cmp"
	"encoding/binary"
	"math"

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

// order compares two entries of a sorter.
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

// sorter collects rows to be sorted. Each entry is the keys, then a number that
// keeps the sort stable, then the payload.
type sorter struct {
	*ordering
	q       *Query
	entries []expr.Row
	added   int64
	spare   expr.Row
}

// entry evaluates the keys of row. The result is good until it is added, or until the next call.
func (s *sorter) entry(row, payload expr.Row) (_ expr.Row, err error) {
	if s.spare == nil {
		s.spare = make(expr.Row, len(s.keys)+1+len(payload))
	}
	for i, k := range s.keys {
		s.spare[i], err = k.Expr.Eval(&s.q.env, row)
		if err != nil {
			return nil, err
		}
	}
	s.added++
	s.spare[len(s.keys)] = value.OfInt(s.added)
	copy(s.spare[len(s.keys)+1:], payload)
	return s.spare, nil
}

func (s *sorter) add(entry expr.Row) (err error) {
	if err := s.q.hold(SizeOf(entry)); err != nil {
		return err
	}
	s.spare = nil
	s.entries, err = expr.Append(s.q.Context, s.entries, entry)
	return err
}

// sorted returns the payloads in order, and empties the sorter.
func (s *sorter) sorted() ([]expr.Row, error) {
	if err := s.sortEntries(); err != nil {
		return nil, err
	}
	rows := s.entries
	for i := range rows {
		rows[i] = rows[i][len(s.keys)+1:]
	}
	s.entries = nil
	return rows, nil
}

// fewEntries is how many are sorted quicker by comparing than by their prefixes.
const fewEntries = 32

// sortEntries orders by prefix first. Only the ties are then left to compare, and to miss the cache for.
func (s *sorter) sortEntries() error {
	if len(s.entries) <= fewEntries {
		return expr.Sort(s.q.Context, s.entries, s.order)
	}
	prefixes, err := s.sortByPrefix()
	if err != nil {
		return err
	}
	for from, to := 0, 1; from < len(prefixes); to++ {
		if to < len(prefixes) && prefixes[to] == prefixes[from] {
			continue
		}
		if to-from > 1 {
			if err := expr.Sort(s.q.Context, s.entries[from:to], s.order); err != nil {
				return err
			}
		}
		from = to
	}
	return nil
}

// sortByPrefix orders the entries by the first eight bytes of their first key, and returns those.
func (s *sorter) sortByPrefix() (_ []int64, err error) {
	const scratchSize = 4*8 + 24 // for each entry: a prefix and a place, twice, and a slice
	if err := s.q.hold(scratchSize * len(s.entries)); err != nil {
		return nil, err
	}
	k, t := s.keys[0], s.keys[0].Expr.Type()
	prefixes, places := make([]int64, len(s.entries)), make([]uint64, len(s.entries))
	var bytes []byte
	for i, entry := range s.entries {
		if err := s.q.Tx.Err(); err != nil {
			return nil, err
		}
		prefix, flip := int64(math.MaxInt64), k.NullsFirst
		if !entry[0].Null {
			bytes, err = expr.AppendKey(s.q.Context, bytes[:0], t, entry[0])
			if err != nil {
				return nil, err
			}
			var head [8]byte
			copy(head[:], bytes[len(key.ValueMark):])
			prefix = int64(binary.BigEndian.Uint64(head[:])) ^ math.MinInt64
			flip = k.Desc
		}
		if flip {
			prefix = ^prefix
		}
		prefixes[i], places[i] = prefix, uint64(i)
	}
	if err := s.q.compute(len(places), func() { key.SortInts(prefixes, places) }); err != nil {
		return nil, err
	}
	entries := make([]expr.Row, len(places))
	for i, place := range places {
		entries[i] = s.entries[place]
	}
	s.entries = entries
	return prefixes, s.q.Tx.Err()
}
