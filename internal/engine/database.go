package engine

import (
	"time"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/engine/activity"
	"github.com/dilidb/dilidb/internal/sql/ddl"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// This file ties a session's life to its database and its temporary tables.

// holdDatabase returns the database of a name, which nobody can drop or rename
// until the view's transaction ends.
func holdDatabase(view *catalog.View, name string) (*schema.Database, error) {
	for {
		database := view.Database(name)
		if database == nil {
			return nil, catalog.UndefinedDatabase(name)
		}
		held, err := view.Hold(schema.Object{Database: database}, table.AccessShare)
		if err != nil || held.Database == database {
			return database, err
		}
	}
}

// vacate waits for the sessions of a database to end. The caller's lock keeps
// new ones out. As in PostgreSQL, those that are closing get five seconds.
func (s *Session) vacate(database *schema.Database, force bool) error {
	const patience, pause = 5 * time.Second, 10 * time.Millisecond
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		idle := true
		for _, other := range s.db.backends.All() {
			if other.DatabaseOID != database.OID {
				continue
			}
			idle = false
			if !force {
				break
			}
			if !s.Backend.MayControl(other) {
				return sqlerr.New(sqlerr.InsufficientPrivilege, "must be a superuser to terminate a session of another role")
			}
			other.Hangup(activity.ErrTerminated)
		}
		if idle {
			return nil
		}
		if err := s.tx.Sleep(pause); err != nil {
			return err
		}
	}
	return sqlerr.New(sqlerr.ObjectInUse, `database "%s" is being accessed by other users`, database.Name)
}

// applyCommitActions does what the ON COMMIT clauses of temporary tables say.
func (s *Session) applyCommitActions() error {
	temp := s.catalog.TempSchema()
	if !temp.Exists() {
		return nil
	}
	return s.definer(nil).BeforeCommit(temp)
}

// dropTemporary drops the temporary schema of a session that has ended. It uses
// a transaction of its own, since the session's may have been interrupted for good.
func (db *DB) dropTemporary(temp schema.Object) {
	tx := db.store.NewTx()
	defer tx.Close()
	r := &ddl.Runner{Conn: exec.Conn{Tx: tx}, Store: db.store, Catalog: db.catalog.View(tx)}
	err := r.DropTemporary(temp)
	if err == nil {
		err = tx.Commit()
	}
	if err != nil {
		db.config.Log.Warn().Err(err).Str("schema", temp.Name()).Msg("temporary tables stay in memory until the next start")
	}
}
