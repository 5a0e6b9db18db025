package exec

import (
	"bytes"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/value"
)

// keyer turns the values of some expressions into bytes that are equal when they are.
type keyer struct {
	env   *expr.Env
	exprs []expr.Expr
	types []value.Type
	bytes []byte
	// hasNull says whether the last key had a NULL in it.
	hasNull bool
}

func (q *Query) newKeyer(exprs []expr.Expr) keyer {
	k := keyer{env: &q.env, exprs: exprs}
	for _, e := range exprs {
		k.types = append(k.types, e.Type())
	}
	return k
}

// key returns a row's key, which is good until the next call.
func (k *keyer) key(row expr.Row) ([]byte, error) {
	k.bytes, k.hasNull = k.bytes[:0], false
	for i, e := range k.exprs {
		v, err := e.Eval(k.env, row)
		if err != nil {
			return nil, err
		}
		if err := k.add(i, v); err != nil {
			return nil, err
		}
	}
	return k.bytes, nil
}

// encode is key, for values that are at hand.
func (k *keyer) encode(values expr.Row) ([]byte, error) {
	k.bytes, k.hasNull = k.bytes[:0], false
	for i, v := range values {
		if err := k.add(i, v); err != nil {
			return nil, err
		}
	}
	return k.bytes, nil
}

func (k *keyer) add(i int, v value.Value) (err error) {
	k.hasNull = k.hasNull || v.Null
	k.bytes, err = expr.AppendKey(k.env.Context, k.bytes, k.types[i], v)
	return err
}

// keySet remembers keys. Its zero value is empty.
type keySet map[string]struct{}

// add reports whether key is new.
func (s *keySet) add(q *Query, key []byte) (bool, error) {
	if _, seen := (*s)[string(key)]; seen {
		return false, nil
	}
	if err := q.hold(rowSize + len(key)); err != nil {
		return false, err
	}
	if *s == nil {
		*s = keySet{}
	}
	(*s)[string(key)] = struct{}{}
	return true, nil
}

// addRow reports whether the row's key is new.
func (s *keySet) addRow(q *Query, k *keyer, row expr.Row) (bool, error) {
	key, err := k.key(row)
	if err != nil {
		return false, err
	}
	return s.add(q, key)
}

// keyRuns divides a sequence of rows into runs that have equal keys.
type keyRuns struct {
	keyer
	last    []byte
	started bool
}

func (q *Query) newKeyRuns(exprs []expr.Expr) keyRuns { return keyRuns{keyer: q.newKeyer(exprs)} }

// restart makes the next row the first.
func (r *keyRuns) restart() { r.started = false }

// starts reports whether a row starts a run.
func (r *keyRuns) starts(row expr.Row) (bool, error) {
	key, err := r.key(row)
	if err != nil || r.started && bytes.Equal(key, r.last) {
		return false, err
	}
	r.last, r.bytes, r.started = key, r.last, true
	return true, nil
}
