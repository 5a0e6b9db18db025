package roles

import (
	"strings"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

func newRunner(t *testing.T) (*Runner, *table.Tx) {
	t.Helper()
	store := table.NewStore()
	definitions, err := catalog.Load(store, func(*schema.Table, *schema.Index) {})
	if err != nil {
		t.Fatal(err)
	}
	store.Start(nil)
	tx := store.NewTx()
	t.Cleanup(tx.Close)
	ignore := func(*sqlerr.Error) {}
	return &Runner{Catalog: definitions.View(tx), User: schema.Superuser, Notice: ignore, Warn: ignore}, tx
}

func parse(t *testing.T, sql string) *pg.Node {
	t.Helper()
	tree, err := pg.Parse(sql)
	if err != nil {
		t.Fatal(err)
	}
	return tree.Stmts[0].Stmt
}

func run(t *testing.T, r *Runner, script string) error {
	t.Helper()
	for sql := range strings.SplitSeq(script, ";") {
		_, run := r.Find(parse(t, sql))
		if err := run(); err != nil {
			return err
		}
	}
	return nil
}

func TestChangesReachTheCatalog(t *testing.T) {
	r, tx := newRunner(t)
	err := run(t, r, `CREATE USER ann PASSWORD 'secret' IN ROLE pg_read_all_data; GRANT pg_write_all_data TO ann;
		REVOKE pg_read_all_data FROM ann; CREATE ROLE bob; DROP ROLE IF EXISTS bob, nobody`)
	if err != nil {
		t.Fatal(err)
	}
	ann := r.Catalog.Role("ann")
	if !ann.Login || ann.Reads || !ann.Writes || !strings.HasPrefix(ann.Verifier, "SCRAM-SHA-256$") {
		t.Errorf("ann is %+v", ann)
	}
	if r.Catalog.Role("bob") != nil {
		t.Error("bob is not dropped")
	}
	tx.Rollback()
	if r.Catalog.Role("ann") != nil {
		t.Error("ann outlives the rollback")
	}
}

func TestRefusals(t *testing.T) {
	for script, want := range map[string]sqlerr.Code{
		"CREATE ROLE a; CREATE ROLE a":               sqlerr.DuplicateObject,
		"CREATE ROLE postgres":                       sqlerr.DuplicateObject,
		"CREATE ROLE pg_a":                           sqlerr.ReservedName,
		"CREATE ROLE a SUPERUSER":                    sqlerr.FeatureNotSupported,
		"CREATE ROLE a LOGIN NOLOGIN":                sqlerr.SyntaxError,
		"ALTER ROLE a LOGIN":                         sqlerr.UndefinedObject,
		"DROP ROLE postgres":                         sqlerr.ObjectInUse,
		"CREATE ROLE a; GRANT b TO a":                sqlerr.UndefinedObject,
		"CREATE ROLE a; CREATE ROLE b; GRANT b TO a": sqlerr.FeatureNotSupported,
	} {
		r, _ := newRunner(t)
		if err := run(t, r, script); !sqlerr.Is(err, want) {
			t.Errorf("%s: got %v, want %s", script, err, want)
		}
	}
}

func TestSetsOwnPassword(t *testing.T) {
	r := &Runner{User: "ann"}
	for sql, want := range map[string]bool{
		"ALTER ROLE ann PASSWORD 'x'":          true,
		"ALTER ROLE CURRENT_USER PASSWORD 'x'": true,
		"ALTER ROLE ann PASSWORD 'x' LOGIN":    false,
		"ALTER ROLE bob PASSWORD 'x'":          false,
		"CREATE ROLE ann PASSWORD 'x'":         false,
	} {
		if got := r.SetsOwnPassword(parse(t, sql)); got != want {
			t.Errorf("%s: got %v", sql, got)
		}
	}
}
