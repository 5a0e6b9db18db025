package engine

import (
	"net"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/engine/activity"
	"github.com/dilidb/dilidb/internal/engine/settings"
	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/integrity"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/planner"
	"github.com/dilidb/dilidb/table"
)

// Login is an authenticated client's request for a session.
type Login struct {
	User, Database string
	// Settings are named in any case.
	Settings map[string]string
	Address  net.Addr
	// Hangup, if set, has the session's owner terminate and close it. Any goroutine may call it.
	Hangup func(cause error)
}

// Session is the state of one connection. After a method returns an error, the
// caller calls Fail.
type Session struct {
	// Backend is what other goroutines see of the session, and stop it by.
	Backend *activity.Backend
	// Context and Charset say how to write values. They change with the settings.
	Context value.Context
	Charset *charset.Charset

	db          *DB
	memory      *memory.Limit
	client      Client
	user        string
	tx          *table.Tx
	catalog     *catalog.View
	planner     planner.Planner
	constraints *integrity.Checker

	transaction
	settings  *settings.Settings
	sequences sequences
	functions map[string][]*builtin.Func // made at first use

	// era counts the moments at which the session may have given up a lock or changed
	// a definition. Within one, a plan that has locked its tables stays current.
	era int
	// inStatement is set from a statement's first request to its end.
	inStatement bool
	// several is set in a Query that has more than one statement.
	several bool
	// borrowed is the bytes that the statement has asked for.
	borrowed int
	// postponed is the rollback that Settle has to run. One is put there while postponing is set.
	postponed  func()
	postponing bool

	lastPlan *compiled // of the running statement
	splitter sqltext.Splitter
	cache    planCache
	prepared map[string]*prepared
	portals  map[string]*portal
	// unnamed and direct are reused, for the unnamed portal and for Query.
	unnamed portal
	direct  prepared
}

// Connect opens a session, which must be closed.
func (db *DB) Connect(login Login, client Client) (*Session, error) {
	role, err := db.admit(login.User)
	if err != nil {
		return nil, err
	}

	s := &Session{
		db: db, memory: db.memory.ForSession(), client: client, user: login.User, tx: db.store.NewTx(),
		prepared: map[string]*prepared{}, portals: map[string]*portal{},
	}
	s.catalog = db.catalog.View(s.tx)
	database, err := holdDatabase(s.catalog, login.Database)
	if err != nil {
		s.tx.Close()
		return nil, err
	}
	s.catalog.Enter(database.OID, role)
	s.Context.Interrupted = s.tx.Err
	s.Context.Names = s.catalog
	s.Context.Memory = s.need
	s.splitter = sqltext.Splitter{Memory: s.memory, Interrupted: s.tx.Err}
	s.planner = planner.Planner{Catalog: s.catalog, Context: &s.Context, Functions: s.functionsNamed}
	s.constraints = integrity.NewChecker(s.conn(), &s.planner)
	s.defineViews()
	s.defineSubscriptionViews()

	s.Backend = db.backends.Add(activity.Identity{
		User: login.User, RoleOID: role.OID, Superuser: s.superuser(),
		Database: login.Database, DatabaseOID: database.OID,
		Address: login.Address, Hangup: login.Hangup,
	}, s.tx)
	s.tx.Rollback() // from here on, its place among the backends keeps the database
	s.settings, err = settings.New(settingsHost{s}, settings.Start{
		User: login.User, Superuser: s.superuser(), Given: login.Settings,
		IdleTimeout: db.config.IdleTimeout, MaxMemory: db.config.MaxMemory,
	})
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// admit returns a role that may log in.
func (db *DB) admit(user string) (*schema.Role, error) {
	view := db.committed()
	if user == schema.Superuser {
		return view.CurrentRole(), nil
	}
	role := view.Role(user)
	if role == nil {
		return nil, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, `role "%s" does not exist`, user).
			WithHint(`Connect as "%s".`, schema.Superuser)
	}
	if !role.Login {
		return nil, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, `role "%s" is not permitted to log in`, user)
	}
	return role, db.memory.BorrowSmall(sessionSize)
}

// Close rolls back and ends the session.
func (s *Session) Close() {
	s.Backend.StopTimer()
	s.tx.Close()
	if temp := s.catalog.TempSchema(); temp.Exists() {
		s.db.dropTemporary(temp)
	}
	s.db.backends.Remove(s.Backend)
}

// conn returns what the executor needs of the session.
func (s *Session) conn() exec.Conn {
	return exec.Conn{Tx: s.tx, Context: &s.Context, Memory: s.memory, Enforcer: s.constraints}
}

func (s *Session) warn(code sqlerr.Code, message string) { s.warning(sqlerr.New(code, "%s", message)) }

func (s *Session) warning(warning *sqlerr.Error) {
	if s.settings.Warnings {
		s.client.Notice("WARNING", warning)
	}
}

func (s *Session) notice(notice *sqlerr.Error) {
	if s.settings.Notices {
		s.client.Notice("NOTICE", notice)
	}
}

// committed returns a view of the catalog that is only for reading.
func (db *DB) committed() *catalog.View { return db.catalog.View(nil) }
