package engine

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

// textResult describes rows whose columns, which it names, are all text.
func textResult(names ...string) Result {
	r := Result{Returns: true}
	for _, name := range names {
		r.Columns = append(r.Columns, plan.Column{Name: name, Type: value.Text, Mod: value.NoMod})
	}
	return r
}

// rowList is a source of rows that are all at hand, as those of a utility are.
type rowList []expr.Row

func (l *rowList) add(texts ...string) {
	row := make(expr.Row, len(texts))
	for i, text := range texts {
		row[i] = value.OfText(text)
	}
	*l = append(*l, row)
}

func (l *rowList) Next(limit int) ([]expr.Row, error) {
	rows := (*l)[:min(limit, len(*l))]
	*l = (*l)[len(rows):]
	return rows, nil
}
