package catalog

import (
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// Lock locks the relation that a name means, waiting if need be, and returns it
// as it then is. It neither locks nor waits for a virtual table, for a name that
// means nothing yet, or for a relation on which the user has no right at all.
func (v *View) Lock(name schema.Name, mode table.LockMode) (schema.Object, error) {
	o, err := v.lockStable(mode, true, func() (located, error) {
		found, err := v.lookupRelation(name)
		if found.lock != "" && !v.Superuser() && !v.may(mayRead|mayWrite, found.Object) {
			return located{}, denied(found.Object)
		}
		return found, err
	})
	if err == nil && mode == table.AccessShare {
		o = v.followedAtSnapshot(name, o)
	}
	return o, err
}

// Hold locks an object that was found without a lock, and returns it as it then
// is, under whatever name. It returns no object if o has been dropped meanwhile.
// It checks no rights.
func (v *View) Hold(o schema.Object, mode table.LockMode) (schema.Object, error) {
	return v.lockStable(mode, true, func() (located, error) { return v.lookupOID(o.OID()), nil })
}

// TryHold is Hold, but fails with LockNotAvailable rather than wait.
func (v *View) TryHold(o schema.Object, mode table.LockMode) (schema.Object, error) {
	held, err := v.lockStable(mode, false, func() (located, error) { return v.lookupOID(o.OID()), nil })
	if sqlerr.Is(err, sqlerr.LockNotAvailable) {
		err = sqlerr.New(sqlerr.LockNotAvailable, `could not obtain lock on relation "%s"`, o.Name())
	}
	return held, err
}

// lockStable locks what find finds, until a wait has not changed which name that has.
func (v *View) lockStable(mode table.LockMode, wait bool, find func() (located, error)) (schema.Object, error) {
	for locked := ""; ; {
		before := v.committed()
		found, err := find()
		if err != nil || found.lock == "" || found.lock == locked {
			return found.Object, err
		}
		if err := v.tx.Lock(found.lock, mode, wait); err != nil {
			return schema.Object{}, err
		}
		if v.committed() == before {
			return found.Object, nil
		}
		locked = found.lock
	}
}

// Claim locks the name that a new or renamed object is to have, and returns
// what has it already.
func (v *View) Claim(o schema.Object) (schema.Object, error) {
	key := fullNameOf(o).key()
	if taken := v.get(key); taken.Exists() { // its users need not be waited for
		return taken, nil
	}
	err := v.tx.Lock(key, table.AccessExclusive, true)
	return v.get(key), err
}

// Reserve is Place and then Claim, for a relation.
func (v *View) Reserve(name schema.Name) (schema.Object, error) {
	meta, err := v.Place(name)
	if err != nil {
		return schema.Object{}, err
	}
	return v.Claim(schema.Object{Table: &schema.Table{Name: name.Name, Meta: meta}})
}

// Place says where a new object of a name goes, and who owns it. It checks that
// the user may create there, and keeps the schema and the user from being dropped.
func (v *View) Place(name schema.Name) (schema.Meta, error) {
	if err := v.checkDatabase(name); err != nil {
		return schema.Meta{}, err
	}
	target, err := v.creationSchema(name)
	if err != nil {
		return schema.Meta{}, err
	}
	if isVirtual(target) {
		return schema.Meta{}, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to create "%s.%s"`, target.Name(), name.Name)
	}
	if !v.Owns(target) {
		return schema.Meta{}, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for schema %s", target.Name())
	}
	held, err := v.Hold(target, table.AccessShare)
	if err != nil {
		return schema.Meta{}, err
	}
	if held != target { // it changed during the wait
		return v.Place(name)
	}
	owner, err := v.HoldOwner(v.User)
	return schema.Meta{Database: v.database, Schema: target.Name(), Owner: owner}, err
}

// creationSchema returns the schema that a name gives, or else the first of the search path.
func (v *View) creationSchema(name schema.Name) (schema.Object, error) {
	path := []string{name.Schema}
	if name.Schema == "" {
		path = v.SearchPath
	}
	for _, candidate := range path {
		if candidate == "$user" && name.Schema == "" {
			candidate = v.User
		}
		if found := v.Namespace(candidate); found != nil {
			return schema.Object{Namespace: found}, nil
		}
		if candidate == schema.PgTemp {
			return v.createTempSchema()
		}
	}
	if name.Schema == "" {
		return schema.Object{}, sqlerr.New(sqlerr.InvalidSchemaName, "no schema has been selected to create in")
	}
	return schema.Object{}, UndefinedSchema(name.Schema)
}

func (v *View) createTempSchema() (schema.Object, error) {
	database := v.CurrentDatabase()
	if !v.Owns(schema.Object{Database: database}) {
		return schema.Object{}, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to create temporary tables in database "%s"`, database.Name)
	}
	meta := schema.Meta{Database: v.database, Owner: schema.DatabaseOwnerOID}
	o := schema.Object{Namespace: &schema.Namespace{OID: v.NewOID(), Name: v.tempSchema, Meta: meta}}
	v.Put(o)
	v.usedTemp = true
	return o, nil
}

// TempSchema returns the connection's temporary schema, or no object. It is
// cheap enough for every commit of a connection that has never had one.
func (v *View) TempSchema() schema.Object {
	if !v.usedTemp {
		return schema.Object{}
	}
	return schema.Object{Namespace: v.Namespace(schema.PgTemp)}
}

// HoldOwner returns the OID of a role that is to own something, and keeps the
// role from being dropped until the transaction ends.
func (v *View) HoldOwner(name string) (uint32, error) {
	role, err := v.roleNamed(name)
	if err != nil {
		return 0, err
	}
	if role.OID < firstOID {
		return role.OID, nil
	}
	held, err := v.Hold(schema.Object{Role: role}, table.AccessShare)
	if err == nil && !held.Exists() {
		err = undefinedRole(name)
	}
	return role.OID, err
}
