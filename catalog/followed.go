package catalog

import "github.com/dilidb/dilidb/internal/sql/schema"

// followedAtSnapshot returns what a reader gets for a name that now means o. That is o,
// unless a subscription has since the reader's REPEATABLE READ snapshot replaced, made or
// dropped a table of the name. A new copy would look empty to that snapshot, which the
// source never was. The old heap stays readable for as long as the snapshot does.
func (v *View) followedAtSnapshot(name schema.Name, o schema.Object) schema.Object {
	if !v.tx.Repeatable || !v.tx.Started() || v.atSnapshot == v.committed() {
		return o
	}
	then := v.ofRows().Resolve(name)
	switch {
	case isFollowed(then) && (o.Table == nil || o.Table.Heap != then.Table.Heap):
		return then
	case isFollowed(o) && !then.Exists():
		return then
	}
	return o
}

func isFollowed(o schema.Object) bool { return o.Kind() == "table" && o.Table.Source != nil }
