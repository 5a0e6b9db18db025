package activity

import (
	"cmp"
	"net"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/value"
)

// Columns are those of pg_stat_activity.
const Columns = `datid oid, datname name, pid int4, leader_pid int4, usesysid oid, usename name, application_name text,
	client_addr text, client_hostname text, client_port int4,
	backend_start timestamptz, xact_start timestamptz, query_start timestamptz, state_change timestamptz,
	wait_event_type text, wait_event text, state text, backend_xid oid, backend_xmin oid, query_id int8, query text, backend_type text`

// maxShown is how many bytes of a statement pg_stat_activity and the log show.
const maxShown = 1024

func showable(sql string) string {
	start := sql[:min(len(sql), maxShown)]
	return access.Redact(strings.ToValidUTF8(start, ""))
}

// Rows returns pg_stat_activity as one backend may see it.
func (r *Registry) Rows(viewer *Backend) []expr.Row {
	backends := r.All()
	slices.SortFunc(backends, func(a, b *Backend) int { return cmp.Compare(a.PID, b.PID) })
	rows := make([]expr.Row, len(backends))
	for i, b := range backends {
		rows[i] = b.row(viewer.MayControl(b))
	}
	return rows
}

// row tells only whose the backend is, unless details are allowed.
func (b *Backend) row(details bool) expr.Row {
	null, text := value.Null, value.OfText
	now := b.observe()
	who := expr.Row{
		value.OfInt(int64(b.DatabaseOID)), text(b.Database), value.OfInt(int64(b.PID)), null,
		value.OfInt(int64(b.RoleOID)), text(b.User), text(now.application),
	}
	if !details {
		const hidden = 13 // from client_addr to query_id
		return slices.Concat(who, slices.Repeat(expr.Row{null}, hidden), expr.Row{text("<insufficient privilege>"), null})
	}

	address, port := null, value.OfInt(-1)
	if tcp, ok := b.Address.(*net.TCPAddr); ok {
		address = text(tcp.IP.String())
		port = value.OfInt(int64(tcp.Port))
	}
	started, changed := null, value.OfTime(b.connected)
	if !now.started.IsZero() {
		started, changed = value.OfTime(now.started), value.OfTime(now.started.Add(now.took))
	}
	txStart := value.Value{N: now.txStart, Null: now.txStart == 0}
	waitType, wait := b.waitEvent()
	return append(who,
		address, null, port,
		value.OfTime(b.connected), txStart, started, changed,
		waitType, wait, text(string(now.state)), null, null, null, text(showable(now.query)), text("client backend"))
}

func (b *Backend) waitEvent() (kind, event value.Value) {
	if b.work.Waiting() {
		return value.OfText("Lock"), value.Null
	}
	switch Wait(b.wait.Load()) % waitKinds {
	case ClientRead:
		return value.OfText("Client"), value.OfText("ClientRead")
	case ClientWrite:
		return value.OfText("Client"), value.OfText("ClientWrite")
	case Sleep:
		return value.OfText("Timeout"), value.OfText("PgSleep")
	}
	return value.Null, value.Null
}
