package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

type virtual struct {
	*plan.Virtual
	list
}

func (v *virtual) open() error {
	v.rest = v.Table.Rows()
	return nil
}

type values struct {
	*plan.Values
	q    *Query
	rest [][]expr.Expr
	out  *buffer
}

func (v *values) open() error {
	v.rest = v.Rows
	return nil
}

func (v *values) next(limit int) ([]expr.Row, error) {
	rows, err := v.out.take(min(limit, len(v.rest)), v.Width)
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		if err := expr.EvalAll(row, v.rest[i], &v.q.env, nil); err != nil {
			return nil, err
		}
	}
	v.rest = v.rest[len(rows):]
	return rows, nil
}

// feed yields one row at a time, so that an error is about the last row read.
type feed struct {
	*plan.Feed
	one []expr.Row
}

func (f *feed) open() error { return nil }

func (f *feed) next(int) ([]expr.Row, error) {
	if ok, err := f.Read(f.one[0]); !ok || err != nil {
		return nil, err
	}
	return f.one, nil
}
