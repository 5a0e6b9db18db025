package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// The locales that sort text by its bytes, as dilidb does.
var byteLocales = []string{"c", "posix", "c.utf8", "c.utf-8"}

// databaseOptions has the options of CREATE DATABASE, with the values that describe every database here.
var databaseOptions = map[string][]string{
	"template":          {"template0", "template1"},
	"encoding":          {"utf8", "utf-8", "unicode", "6"},
	"locale":            byteLocales,
	"lc_collate":        byteLocales,
	"lc_ctype":          byteLocales,
	"locale_provider":   {"libc"},
	"tablespace":        {"pg_default"},
	"strategy":          {"wal_log", "file_copy"},
	"allow_connections": {"true", "on"},
	"connection_limit":  {"-1"},
	"is_template":       {"false", "off"},
}

func (r *Runner) createDatabase(n *pg.CreatedbStmt) error {
	if err := r.RefuseInBlock("CREATE DATABASE"); err != nil {
		return err
	}
	if err := r.mayCreateDatabases(); err != nil {
		return err
	}
	ownerName, err := r.readDatabaseOptions(n.Options)
	if err != nil {
		return err
	}
	owner, err := r.newOwner(ownerName)
	if err != nil {
		return err
	}
	o := schema.Object{Database: &schema.Database{OID: r.Catalog.NewOID(), Name: n.Dbname, Meta: schema.Meta{Owner: owner}}}
	if err := r.claim(o); err != nil {
		return err
	}
	r.Catalog.Put(o)
	r.Catalog.Put(schema.Object{Namespace: catalog.PublicSchema(r.Catalog.NewOID(), o.OID())})
	return nil
}

func (r *Runner) mayCreateDatabases() error {
	if role := r.Catalog.CurrentRole(); role == nil || !role.CreateDB {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to create database")
	}
	return nil
}

// readDatabaseOptions returns the owner, which is all that the options can choose.
func (r *Runner) readDatabaseOptions(options []*pg.Node) (owner string, err error) {
	owner = r.Catalog.User
	for _, item := range options {
		option := item.GetDefElem()
		if option.Arg == nil { // DEFAULT
			continue
		}
		text := sqltext.Text(option.Arg)
		if option.Defname == "owner" {
			owner = text
			continue
		}
		if !slices.Contains(databaseOptions[option.Defname], strings.ToLower(text)) {
			return "", sqlerr.Unsupported("a database with " + strings.ToUpper(option.Defname) + " " + text).
				WithHint("Every database starts empty, holds UTF8, and sorts text in the C collation.")
		}
	}
	return owner, nil
}

func (r *Runner) dropDatabase(n *pg.DropdbStmt) error {
	if err := r.RefuseInBlock("DROP DATABASE"); err != nil {
		return err
	}
	force := len(n.Options) > 0 // the one option that the parser takes
	o, err := r.openIdleDatabase(n.Dbname, "drop", force)
	if err != nil {
		return r.skipMissing(n.MissingOk, err)
	}
	return r.dropAll([]schema.Object{o}, true)
}

func (r *Runner) renameDatabase(old, name string) error {
	if err := r.mayCreateDatabases(); err != nil {
		return err
	}
	o, err := r.openIdleDatabase(old, "rename", false)
	if err != nil {
		return err
	}
	return r.move(o, "", name)
}

// openIdleDatabase locks a database, which keeps new sessions out, and sees that nobody uses it.
func (r *Runner) openIdleDatabase(name, action string, force bool) (schema.Object, error) {
	o, err := r.openUnqualified("database", name, table.AccessExclusive, r.owns)
	if err != nil {
		return o, err
	}
	if o.OID() == r.Catalog.CurrentDatabase().OID {
		return o, sqlerr.New(sqlerr.ObjectInUse, "cannot %s the currently open database", action)
	}
	if o.OID() == schema.FirstDatabaseOID { // where tools connect to make the others
		return o, sqlerr.New(sqlerr.FeatureNotSupported, `cannot %s the database "%s"`, action, name)
	}
	for _, other := range r.Catalog.Objects() {
		if other.Subscription != nil && other.Meta().Database == o.OID() {
			return o, sqlerr.New(sqlerr.ObjectInUse, `database "%s" is being used by subscription "%s"`, name, other.Name())
		}
	}
	return o, r.Vacate(o.Database, force)
}
