package engine

import (
	"math"
	"net"
	"time"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/sql/exec"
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
	// PID names the session among the open ones.
	PID int32
	// Context and Charset say how to write values. They change with the settings.
	Context value.Context
	Charset *charset.Charset

	db        *DB
	client    Client
	login     Login
	user      string
	roleOID   uint32
	connected time.Time
	tx        *table.Tx
	catalog   *catalog.View
	planner   planner.Planner

	transaction
	settings  settings
	activity  activity
	watched   watched
	waits     Wait // the count in activity.wait
	needed    int  // the bytes that the statement has asked for
	sequences sequences
	functions map[string][]*builtin.Func // made at first use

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
	if login.Database != schema.Database {
		return nil, sqlerr.New(sqlerr.InvalidCatalogName, `database "%s" does not exist`, login.Database).
			WithHint(`dilidb has one database, named "%s".`, schema.Database)
	}
	s := &Session{db: db, client: client, login: login, connected: time.Now(), user: login.User, tx: db.store.NewTx()}
	if login.Hangup == nil {
		s.login.Hangup = s.Terminate
	}
	s.Context.Interrupted = s.tx.Err
	s.catalog = db.catalog.View(s.tx)
	s.catalog.User, s.Context.Names = login.User, s.catalog
	s.Context.Memory, s.splitter.Memory = s.need, db.memory
	s.planner = planner.Planner{Catalog: s.catalog, Context: &s.Context, Functions: s.functionsNamed}
	s.prepared, s.portals = map[string]*prepared{}, map[string]*portal{}
	s.defineViews()
	s.defineSubscriptionViews()
	if err := s.admit(login); err != nil {
		s.tx.Close()
		return nil, err
	}
	db.register(s)
	return s, nil
}

func (s *Session) admit(login Login) error {
	role := s.catalog.Role(s.user)
	if s.superuser() {
		s.roleOID = schema.SuperuserOID
	} else if role == nil {
		return sqlerr.New(sqlerr.InvalidAuthorizationSpecification, `role "%s" does not exist`, s.user).
			WithHint(`Connect as "%s".`, schema.Superuser)
	} else if !role.Login {
		return sqlerr.New(sqlerr.InvalidAuthorizationSpecification, `role "%s" is not permitted to log in`, s.user)
	} else {
		s.roleOID = role.OID
	}
	return s.initSettings(login.Settings)
}

func (db *DB) register(s *Session) {
	db.mu.Lock()
	defer db.mu.Unlock()
	for s.PID == 0 || db.sessions[s.PID] != nil {
		db.lastPID = db.lastPID%math.MaxInt32 + 1
		s.PID = db.lastPID
	}
	db.sessions[s.PID] = s
}

// Close rolls back and ends the session.
func (s *Session) Close() {
	s.stopTimer()
	s.tx.Close()
	s.db.mu.Lock()
	defer s.db.mu.Unlock()
	delete(s.db.sessions, s.PID)
	s.db.latency.merge(&s.activity.latency)
}

func (s *Session) conn() exec.Conn {
	return exec.Conn{Tx: s.tx, Context: &s.Context, Memory: s.db.memory}
}

func (s *Session) warn(code sqlerr.Code, message string) {
	if s.settings.warnings {
		s.client.Notice("WARNING", sqlerr.New(code, "%s", message))
	}
}

func (s *Session) notice(notice *sqlerr.Error) {
	if s.settings.notices {
		s.client.Notice("NOTICE", notice)
	}
}

// committed returns a view of the catalog that is only for reading.
func (db *DB) committed() *catalog.View { return db.catalog.View(nil) }
