package ddl

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// roleName returns the role that a statement names, or the user if it names none.
func (r *Runner) roleName(spec *pg.RoleSpec) string {
	switch spec.GetRoletype() {
	case pg.RoleSpecType_ROLESPEC_CSTRING:
		return spec.Rolename
	case pg.RoleSpecType_ROLESPEC_PUBLIC:
		return "public"
	}
	return r.Catalog.User
}

// newOwner returns the OID of a role that is to own something. Only the superuser may name another.
func (r *Runner) newOwner(name string) (uint32, error) {
	if name != r.Catalog.User && !r.Catalog.Superuser() {
		return 0, sqlerr.New(sqlerr.InsufficientPrivilege, `must be member of role "%s"`, name)
	}
	if strings.HasPrefix(name, "pg_") {
		return 0, sqlerr.Unsupported(`an owner whose name starts with "pg_"`)
	}
	return r.Catalog.HoldOwner(name)
}

// alterOwner is OWNER TO, for what is not a relation.
func (r *Runner) alterOwner(n *pg.AlterOwnerStmt) error {
	kind := kindOf(n.ObjectType)
	if kind != "schema" && kind != "database" && kind != "type" {
		return sqlerr.Unsupported("ALTER " + objectWord(n.ObjectType) + " ... OWNER TO")
	}
	o, err := r.openObject(kind, n.Object, table.ShareRowExclusive, r.owns)
	if err != nil {
		return err
	}
	name := r.roleName(n.Newowner)
	if kind == "schema" && name == "pg_database_owner" && r.mayCreateSchemas() == nil {
		r.setOwner(o, schema.DatabaseOwnerOID)
		return nil
	}
	owner, err := r.newOwner(name)
	if err == nil {
		r.setOwner(o, owner)
	}
	return err
}

// alterRelationOwner is OWNER TO for a locked relation. A table's indexes and
// sequences always have its owner.
func (r *Runner) alterRelationOwner(o schema.Object, role *pg.RoleSpec) error {
	owner, err := r.newOwner(r.roleName(role))
	switch {
	case err != nil || owner == o.Meta().Owner:
		return err
	case o.Index != nil:
		return sqlerr.New(sqlerr.WrongObjectType, `cannot change owner of index "%s"`, o.Name()).
			WithHint("Change the ownership of the index's table, instead.")
	case o.Sequence != nil && o.Sequence.OwnerTable != 0:
		return sqlerr.New(sqlerr.FeatureNotSupported, `cannot change owner of sequence "%s"`, o.Name()).
			WithHint("Change the ownership of the sequence's table, instead.")
	}
	return r.holdEach(r.withSequences(o), func(part schema.Object) error {
		r.setOwner(part, owner)
		return nil
	})
}

func (r *Runner) setOwner(o schema.Object, owner uint32) {
	changed := o.Clone()
	changed.Meta().Owner = owner
	r.Catalog.Put(changed)
}
