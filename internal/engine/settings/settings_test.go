package settings

import (
	"slices"
	"strings"
	"testing"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// session records what the settings apply.
type session struct {
	applied Values
	modes   Modes
	full    bool
}

func (s *session) Apply(v *Values) { s.applied = *v }
func (s *session) Modes() Modes    { return s.modes }

func (s *session) SetModes(m Modes) error {
	s.modes = m
	return nil
}

func (s *session) Borrow(int) error {
	if s.full {
		return sqlerr.New(sqlerr.OutOfMemory, "out of memory")
	}
	return nil
}

func start(t *testing.T, given map[string]string) (*Settings, *session) {
	t.Helper()
	host := &session{}
	s, err := New(host, Start{User: "ann", IdleTimeout: time.Hour, Given: given})
	if err != nil {
		t.Fatal(err)
	}
	return s, host
}

func run(t *testing.T, s *Settings, sql string) error {
	t.Helper()
	tree, err := pg.Parse(sql)
	if err != nil {
		t.Fatal(err)
	}
	_, err = s.Run(tree.Stmts[0].Stmt.GetVariableSetStmt())
	return err
}

func TestSetThenShow(t *testing.T) {
	for _, c := range []struct{ sql, name, want string }{
		{"SET statement_timeout = 60000", "statement_timeout", "1min"},
		{"SET lock_timeout = '1.5s'", "LOCK_TIMEOUT", "1500ms"},
		{"SET client_encoding = latin1", "client_encoding", "LATIN1"},
		{`SET search_path = "A b", c`, "search_path", `"A b", c`},
		{"SET enable_seqscan = 0", "enable_seqscan", "off"},
		{"SET my.own = 'x'", "my.own", "x"},
		{"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", "transaction_isolation", RepeatableRead},
		{"SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY", "default_transaction_read_only", "on"},
		{"SET ROLE 'ann'", "role", "none"},
		{"SET SESSION AUTHORIZATION DEFAULT", "session_authorization", "ann"},
		{"RESET application_name", "application_name", "given"},
		{"RESET ALL", "idle_in_transaction_session_timeout", "1h"},
	} {
		s, _ := start(t, map[string]string{"application_name": "given"})
		if err := run(t, s, c.sql); err != nil {
			t.Errorf("%s: %v", c.sql, err)
		}
		if _, got, _ := s.Get(c.name); got != c.want {
			t.Errorf("after %s, %s is %q, want %q", c.sql, c.name, got, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for sql, want := range map[string]sqlerr.Code{
		"SET nothing = 1":                sqlerr.UndefinedObject,
		"SET server_version = '1'":       sqlerr.CantChangeRuntimeParam,
		"SET statement_timeout = 'soon'": sqlerr.InvalidParameterValue,
		"SET extra_float_digits = 4":     sqlerr.InvalidParameterValue,
		"SET bytea_output = escape":      sqlerr.FeatureNotSupported,
		"SET SESSION AUTHORIZATION bob":  sqlerr.FeatureNotSupported,
	} {
		s, _ := start(t, nil)
		if err := run(t, s, sql); !sqlerr.Is(err, want) {
			t.Errorf("%s: got %v, want %s", sql, err, want)
		}
	}
}

func TestChangesFollowTheTransaction(t *testing.T) {
	s, host := start(t, nil)
	set := func(text string, local bool) {
		if err := s.Set("lock_timeout", text, local); err != nil {
			t.Fatal(err)
		}
	}
	want := func(when string, d time.Duration) {
		if host.applied.LockTimeout != d {
			t.Errorf("%s the timeout is %v, want %v", when, host.applied.LockTimeout, d)
		}
	}
	set("1s", false)
	savepoint := s.Savepoint()
	set("2s", false)
	s.RollbackTo(savepoint)
	want("after ROLLBACK TO", time.Second)
	set("3s", true)
	want("after SET LOCAL", 3*time.Second)
	s.Commit()
	want("after COMMIT", time.Second)
	set("4s", false)
	s.RollbackTo(0)
	want("after ROLLBACK", time.Second)
}

func TestReportsOnlyWhatChanged(t *testing.T) {
	s, _ := start(t, nil)
	s.Report(func(string, string) {})
	for _, sql := range []string{"SET TIME ZONE 'UTC'", "SET jit = on", "SET application_name = app"} {
		if err := run(t, s, sql); err != nil {
			t.Fatal(err)
		}
	}
	var told []string
	s.Report(func(name, text string) { told = append(told, name, text) })
	if !slices.Equal(told, []string{"application_name", "app"}) {
		t.Errorf("the client is told %q", told)
	}
}

func TestOnlySmallChangesWhenMemoryIsFull(t *testing.T) {
	s, host := start(t, nil)
	host.full = true
	for range 1000 {
		if err := s.Set("my.own", "small", false); err != nil {
			t.Fatal(err)
		}
		s.Commit()
	}
	if err := s.Set("my.own", strings.Repeat("x", freeSize), false); !sqlerr.Is(err, sqlerr.OutOfMemory) {
		t.Errorf("a large value: got %v", err)
	}
}
