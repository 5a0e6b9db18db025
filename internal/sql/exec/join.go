package exec

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

// partners is a join method: it finds the candidates for a batch of left rows.
type partners interface {
	// reset forgets what it has read of the right side.
	reset()
	start(left []expr.Row) error
	// advance moves to the next candidate, and returns the position of its left
	// row. Positions never fall; at the end it returns the length of the batch.
	advance() (int, error)
	// fill puts the candidate in the right side's slots.
	fill(row expr.Row)
}

type join struct {
	*plan.Join
	q        *Query
	input    operator
	partners partners
	cond     expr.Expr

	left    []expr.Row
	at      int  // the left row being joined
	matched bool // it has had a partner
	ahead   int  // the left row of the candidate not yet tried, or -1
	out     *buffer
}

func (q *Query) newJoin(n *plan.Join) *join {
	j := &join{Join: n, q: q, input: q.build(n.Left), cond: n.Cond, out: q.newBuffer(0)}
	switch n.Method {
	case plan.IndexJoin:
		scan := n.Right.(*plan.Scan)
		p := &probe{q: q, path: &scan.Paths[0]}
		q.initReader(&p.reader, &scan.Source)
		j.partners, j.cond = p, p.path.Filter
	case plan.LateralJoin:
		j.partners = &lateral{Join: n, q: q, right: q.build(n.Right)}
	default:
		j.partners = &hashTable{Join: n, q: q, right: q.build(n.Right), leftKeys: newKeyer(n.LeftKeys), rightKeys: newKeyer(n.RightKeys)}
	}
	q.onClose(j.partners.reset)
	return j
}

func (j *join) open() error {
	if !j.KeepsRight {
		j.partners.reset()
	}
	j.left, j.at, j.matched = nil, 0, false
	return j.input.open()
}

func (j *join) next(limit int) (_ []expr.Row, err error) {
	j.out.reset()
	for tries := 1; j.out.n < limit && err == nil; tries++ {
		switch {
		case tries%(4*BatchSize) == 0:
			err = j.q.Tx.Err()
		case j.at == len(j.left):
			if j.out.n > 0 {
				return j.out.batch(), nil
			}
			j.at, j.ahead = 0, -1
			if j.left, err = j.input.next(limit); len(j.left) == 0 || err != nil {
				return nil, err
			}
			err = j.partners.start(j.left)
		case j.ahead < 0:
			j.ahead, err = j.partners.advance()
		case j.ahead > j.at:
			j.finishLeftRow()
		default:
			err = j.tryCandidate()
		}
	}
	return j.out.batch(), err
}

func (j *join) finishLeftRow() {
	if j.Outer && !j.matched {
		row := j.out.addCopy(j.left[j.at])
		for _, slot := range j.RightSlots {
			row[slot] = value.Null
		}
	}
	j.at, j.matched = j.at+1, false
}

func (j *join) tryCandidate() error {
	row := j.out.addCopy(j.left[j.at])
	j.partners.fill(row)
	ok, err := expr.Holds(j.cond, &j.q.env, row)
	j.ahead, j.matched = -1, j.matched || ok
	if !ok || j.Anti {
		j.out.drop()
	}
	return err
}

// probe looks up the ranges of a whole batch with one cursor.
type probe struct {
	reader
	q       *Query
	path    *plan.Path
	origins []int // the left row of each range
	end     int
}

func (p *probe) reset() {}

func (p *probe) start(left []expr.Row) (err error) {
	p.ranges, p.origins, p.end = p.ranges[:0], p.origins[:0], len(left)
	for i, row := range left {
		if p.ranges, err = p.path.Key.AppendRanges(p.ranges, &p.q.env, row, expr.Direction{}); err != nil {
			return err
		}
		for len(p.origins) < len(p.ranges) {
			p.origins = append(p.origins, i)
		}
	}
	p.reader.start(p.q, p.path, false)
	return nil
}

func (p *probe) advance() (_ int, err error) {
	if len(p.pending) == 0 {
		if p.pending, err = p.cursor.Next(BatchSize); len(p.pending) == 0 {
			return p.end, err
		}
	}
	return p.origins[p.pending[0].Range], nil
}

func (p *probe) fill(row expr.Row) {
	load(p.Source, p.layout, p.pending[0].ID, p.pending[0].Tuple, row)
	p.pending = p.pending[1:]
}

// eachLeft is the state of a method that takes the left rows one by one.
type eachLeft struct {
	left    []expr.Row
	at      int
	pending []expr.Row // candidates of left[at]
}

func (e *eachLeft) start(left []expr.Row) error {
	e.left, e.at, e.pending = left, -1, nil
	return nil
}

func (e *eachLeft) take(slots []int, row expr.Row) {
	for _, slot := range slots {
		row[slot] = e.pending[0][slot]
	}
	e.pending = e.pending[1:]
}

type hashTable struct {
	*plan.Join
	eachLeft
	q                   *Query
	right               operator
	leftKeys, rightKeys keyer
	groups              map[string][]expr.Row
}

func (h *hashTable) reset() { h.groups, h.pending = nil, nil }

func (h *hashTable) build() error {
	h.groups = map[string][]expr.Row{}
	return h.q.drain(h.right, func(row expr.Row) error {
		key, err := h.rightKeys.key(&h.q.env, row)
		if err != nil || h.rightKeys.hasNull {
			return err
		}
		h.groups[string(key)] = append(h.groups[string(key)], slices.Clone(row))
		return h.q.hold(rowSize + len(key) + SizeOf(row))
	})
}

func (h *hashTable) advance() (int, error) {
	if h.groups == nil {
		if err := h.build(); err != nil {
			return 0, err
		}
	}
	for len(h.pending) == 0 {
		if h.at++; h.at == len(h.left) {
			break
		}
		key, err := h.leftKeys.key(&h.q.env, h.left[h.at])
		if err != nil {
			return 0, err
		}
		h.pending = h.groups[string(key)]
	}
	return h.at, nil
}

func (h *hashTable) fill(row expr.Row) { h.take(h.RightSlots, row) }

type lateral struct {
	*plan.Join
	eachLeft
	q     *Query
	right operator
}

func (l *lateral) reset() { l.pending = nil }

func (l *lateral) advance() (_ int, err error) {
	frame := &l.q.env.Frames[l.Frame]
	defer func(saved expr.Row) { *frame = saved }(*frame)
	for len(l.pending) == 0 && err == nil {
		if l.at >= 0 {
			*frame = l.left[l.at]
			if l.pending, err = l.right.next(BatchSize); len(l.pending) > 0 || err != nil {
				break
			}
		}
		if l.at++; l.at == len(l.left) {
			break
		}
		*frame = l.left[l.at]
		err = l.right.open()
	}
	return l.at, err
}

func (l *lateral) fill(row expr.Row) { l.take(l.RightSlots, row) }
