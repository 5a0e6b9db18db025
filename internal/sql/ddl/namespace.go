package ddl

import (
	"cmp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

func (r *Runner) createSchema(n *pg.CreateSchemaStmt) error {
	if len(n.SchemaElts) > 0 {
		return sqlerr.Unsupported("a statement within CREATE SCHEMA")
	}
	if err := r.mayCreateSchemas(); err != nil {
		return err
	}
	ownerName := r.roleName(n.Authrole)
	owner, err := r.newOwner(ownerName)
	if err != nil {
		return err
	}
	o := schema.Object{Namespace: &schema.Namespace{
		OID:  r.Catalog.NewOID(),
		Name: cmp.Or(n.Schemaname, ownerName),
		Meta: schema.Meta{Database: r.Catalog.CurrentDatabase().OID, Owner: owner},
	}}
	if err := r.claimSchema(o); err != nil {
		return r.skipTaken(n.IfNotExists, err)
	}
	r.Catalog.Put(o)
	return nil
}

func (r *Runner) mayCreateSchemas() error {
	database := r.Catalog.CurrentDatabase()
	if !r.Catalog.Owns(schema.Object{Database: database}) {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for database %s", database.Name)
	}
	return nil
}

func (r *Runner) claimSchema(o schema.Object) error {
	if strings.HasPrefix(o.Name(), "pg_") {
		return sqlerr.New(sqlerr.ReservedName, `unacceptable schema name "%s"`, o.Name()).
			WithDetail(`The prefix "pg_" is reserved for system schemas.`)
	}
	if o.Name() == schema.InformationSchema {
		return sqlerr.New(sqlerr.DuplicateSchema, `schema "%s" already exists`, o.Name())
	}
	return r.claim(o)
}

// renameSchema moves all that is in the schema, whose name is part of each member's.
func (r *Runner) renameSchema(old, name string) error {
	o, err := r.openUnqualified("schema", old, table.AccessExclusive, r.owns)
	if err != nil {
		return err
	}
	if err := r.mayCreateSchemas(); err != nil {
		return err
	}
	renamed := o.Clone()
	renamed.SetName(name)
	if err := r.claimSchema(renamed); err != nil {
		return err
	}
	r.Catalog.Put(renamed)
	return r.holdEach(r.Catalog.Contents(o), func(member schema.Object) error {
		if member.Meta().Schema != old {
			return nil // it was moved out during the wait
		}
		return r.move(member, name, member.Name())
	})
}

// setSchema is ALTER ... SET SCHEMA.
func (r *Runner) setSchema(n *pg.AlterObjectSchemaStmt) error {
	kind := kindOf(n.ObjectType)
	if kind == "type" {
		return r.setTypeSchema(n)
	}
	if kind != "table" && kind != "sequence" {
		return sqlerr.Unsupported("ALTER " + objectWord(n.ObjectType) + " ... SET SCHEMA")
	}
	o, err := r.Open(n.Relation, table.AccessExclusive)
	if err != nil {
		return r.skipMissing(n.MissingOk, err)
	}
	if o.Index != nil || kind == "sequence" && o.Sequence == nil {
		return o.Expect(kind)
	}
	if o.Sequence != nil && o.Sequence.OwnerTable != 0 {
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot move an owned sequence into another schema")
	}
	return r.moveToSchema(o, n.Newschema)
}

// moveToSchema moves a locked object, and the sequences that it owns.
func (r *Runner) moveToSchema(o schema.Object, schemaName string) error {
	target, err := r.Catalog.Place(schema.Name{Schema: schemaName, Name: o.Name()})
	if err != nil {
		return err
	}
	if o.Temporary() || target.Temporary() {
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot move objects into or out of temporary schemas")
	}
	if target.Schema == o.Meta().Schema {
		return nil
	}
	return r.holdEach(r.withSequences(o), func(part schema.Object) error {
		return r.move(part, target.Schema, part.Name())
	})
}
