package engine

import (
	"cmp"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// How SQL sees and signals other sessions, which PostgreSQL calls backends.

// maxShown is how many bytes of a statement pg_stat_activity and the log show.
const maxShown = 1024

func showable(sql string) string {
	return access.Redact(strings.ToValidUTF8(sql[:min(len(sql), maxShown)], ""))
}

const activityColumns = `datid oid, datname name, pid int4, leader_pid int4, usesysid oid, usename name, application_name text,
	client_addr text, client_hostname text, client_port int4,
	backend_start timestamptz, xact_start timestamptz, query_start timestamptz, state_change timestamptz,
	wait_event_type text, wait_event text, state text, backend_xid oid, backend_xmin oid, query_id int8, query text, backend_type text`

func (s *Session) activityRows() (rows []expr.Row) {
	for _, other := range slices.SortedFunc(slices.Values(s.db.allSessions()), func(a, b *Session) int { return cmp.Compare(a.PID, b.PID) }) {
		rows = append(rows, other.activityRow(s.mayControl(other)))
	}
	return rows
}

// activityRow tells only who the session is, unless details are allowed.
func (s *Session) activityRow(details bool) expr.Row {
	null, text, doing := value.Null, value.OfText, s.observe()
	row := expr.Row{
		value.OfInt(schema.DatabaseOID), text(schema.Database), value.OfInt(int64(s.PID)), null,
		value.OfInt(int64(s.roleOID)), text(s.user), text(doing.application),
	}
	if !details {
		return slices.Concat(row, slices.Repeat(expr.Row{null}, 13), expr.Row{text("<insufficient privilege>"), null})
	}
	address, port := null, value.OfInt(-1)
	if tcp, ok := s.login.Address.(*net.TCPAddr); ok {
		address, port = text(tcp.IP.String()), value.OfInt(int64(tcp.Port))
	}
	started, changed := null, value.OfTime(s.connected)
	if !doing.started.IsZero() {
		started, changed = value.OfTime(doing.started), value.OfTime(doing.started.Add(doing.ended))
	}
	waitType, wait := s.waitEvent()
	return append(row, address, null, port,
		value.OfTime(s.connected), value.Value{N: doing.txStart, Null: doing.txStart == 0}, started, changed,
		waitType, wait, text(doing.state()), null, null, null, text(showable(doing.query)), text("client backend"))
}

func (d shown) state() string {
	switch {
	case d.busy:
		return "active"
	case d.status == 'T':
		return "idle in transaction"
	case d.status == 'E':
		return "idle in transaction (aborted)"
	}
	return "idle"
}

func (s *Session) waitEvent() (kind, event value.Value) {
	if s.tx.Waiting() {
		return value.OfText("Lock"), value.Null
	}
	names := [waitKinds][2]string{
		ClientRead: {"Client", "ClientRead"}, ClientWrite: {"Client", "ClientWrite"}, sleeping: {"Timeout", "PgSleep"},
	}[Wait(s.activity.wait.Load())%waitKinds]
	if names[0] == "" {
		return value.Null, value.Null
	}
	return value.OfText(names[0]), value.OfText(names[1])
}

func (s *Session) mayControl(other *Session) bool { return s.superuser() || s.roleOID == other.roleOID }

func (db *DB) session(pid int64) *Session {
	db.mu.Lock()
	defer db.mu.Unlock()
	return db.sessions[int32(pid)]
}

// backend returns the session that is to be signaled, or nil after a warning.
func (s *Session) backend(pid int64, action string) (*Session, error) {
	other := s.db.session(pid)
	if other == nil {
		s.warn(sqlerr.Warning, fmt.Sprintf("PID %d is not a PostgreSQL backend process", pid))
	} else if !s.mayControl(other) {
		return nil, sqlerr.New(sqlerr.InsufficientPrivilege, "must be a superuser to %s of another role", action)
	}
	return other, nil
}

func (s *Session) cancelBackend(args []value.Value) (value.Value, error) {
	other, err := s.backend(args[0].N, "cancel a query")
	if other != nil {
		other.Cancel()
	}
	return value.OfBool(other != nil), err
}

// terminateBackend may be given some milliseconds to wait for the session's end.
func (s *Session) terminateBackend(args []value.Value) (value.Value, error) {
	var patience int64
	if len(args) > 1 {
		patience = args[1].N
	}
	if patience < 0 {
		return value.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `"timeout" must not be negative`)
	}
	other, err := s.backend(args[0].N, "terminate a session")
	if other == nil {
		return value.OfBool(false), err
	}
	other.login.Hangup(ErrTerminated)
	for start := time.Now(); err == nil && patience > 0 && s.db.session(args[0].N) == other; err = s.tx.Sleep(time.Millisecond) {
		if time.Since(start).Milliseconds() >= patience {
			s.warn(sqlerr.Warning, fmt.Sprintf("backend with PID %d did not terminate within %d milliseconds", other.PID, patience))
			return value.OfBool(false), nil
		}
	}
	return value.OfBool(true), err
}
