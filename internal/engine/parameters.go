package engine

import (
	"strconv"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// setting defines a run-time parameter.
type setting struct {
	name, boot string
	// report is set if the client is told of each change.
	report bool
	// parse returns the value as SHOW writes it. It is nil if the value is fixed.
	parse func(text string) (string, error)
	// apply puts a parsed value into effect.
	apply func(s *Session, text string)
	// get and put, if set, keep the value somewhere else.
	get func(s *Session) string
	put func(s *Session, text string) error
}

// serverVersion tells clients which PostgreSQL to expect.
const serverVersion = "15.0 (dilidb)"

const (
	readCommitted  = "read committed"
	repeatableRead = "repeatable read"
)

var knownSettings = []setting{
	{name: "server_version", boot: serverVersion, report: true},
	{name: "server_version_num", boot: "150000"},
	{name: "server_encoding", boot: "UTF8", report: true},
	{name: "integer_datetimes", boot: "on", report: true},
	{name: "in_hot_standby", boot: "off", report: true},
	{name: "lc_collate", boot: "C"},
	{name: "lc_ctype", boot: "C"},
	{name: "max_identifier_length", boot: "63"},
	{name: "max_index_keys", boot: "32"},
	{name: "is_superuser", report: true, get: func(s *Session) string { return onOff(s.superuser()) }},
	{name: "session_authorization", report: true, get: func(s *Session) string { return s.user },
		parse: anyText, put: (*Session).keepUser},

	{name: "application_name", report: true, parse: printable},
	{name: "client_encoding", boot: "UTF8", report: true, parse: encoding,
		apply: func(s *Session, text string) { s.Charset, _ = charset.Lookup(text) }},
	{name: "TimeZone", boot: "UTC", report: true, parse: timeZone,
		apply: func(s *Session, text string) { s.Context.Zone, _, _ = value.LoadZone(text) }},
	{name: "extra_float_digits", boot: "1", parse: integer(-15, 3),
		apply: func(s *Session, text string) { s.Context.ExtraFloatDigits, _ = strconv.Atoi(text) }},
	{name: "client_min_messages", boot: "notice",
		parse: oneOf("debug5", "debug4", "debug3", "debug2", "debug1", "debug", "log", "info", "notice", "warning", "error"),
		apply: func(s *Session, text string) {
			s.settings.warnings, s.settings.notices = text != "error", text != "error" && text != "warning"
		}},
	{name: "search_path", boot: `"$user", public`, parse: anyText, apply: func(s *Session, text string) {
		s.catalog.SearchPath = sqltext.Names(text, ",")
		s.cache.epoch++
	}},
	planSwitch("enable_indexscan", func(s *Session, on bool) { s.planner.NoIndexScan = !on }),
	planSwitch("enable_seqscan", func(s *Session, on bool) { s.planner.NoHeapScan = !on }),
	{name: "synchronous_commit", boot: "on", parse: commitLevel, apply: func(s *Session, text string) { s.tx.Async = text == "off" }},
	timeout("statement_timeout", func(s *Session) *time.Duration { return &s.settings.statementTimeout }),
	timeout("lock_timeout", func(s *Session) *time.Duration { return &s.tx.LockTimeout }),
	timeout("idle_in_transaction_session_timeout", func(s *Session) *time.Duration { return &s.settings.idleTimeout }),

	{name: "default_transaction_isolation", boot: readCommitted, parse: isolationLevel,
		apply: func(s *Session, text string) { s.settings.isolation = text }},
	{name: "default_transaction_read_only", boot: "off", report: true, parse: boolean,
		apply: func(s *Session, text string) { s.settings.readOnly = text == "on" }},
	{name: "transaction_isolation", boot: readCommitted, parse: isolationLevel,
		get: func(s *Session) string { return s.isolation }, put: (*Session).changeIsolation},
	{name: "transaction_read_only", boot: "off", parse: boolean,
		get: func(s *Session) string { return onOff(s.readOnly) }, put: (*Session).changeReadOnly},

	// Other values of these would change answers, in ways that dilidb does not have.
	{name: "DateStyle", boot: "ISO, MDY", report: true, parse: dateStyle},
	only("IntervalStyle", "postgres", true, anyText),
	only("standard_conforming_strings", "on", true, boolean),
	only("bytea_output", "hex", false, anyText),
	only("default_tablespace", "", false, anyText),
	only("default_table_access_method", "heap", false, anyText),
	only("default_with_oids", "off", false, boolean),
	only("role", "none", false, anyText),
	only("session_replication_role", "origin", false, anyText),
	only("lc_messages", "C", false, anyText),
	only("password_encryption", "scram-sha-256", false, anyText),

	// These are about things that dilidb does not have, so no value changes an answer.
	inert("default_transaction_deferrable", "off", boolean), inert("transaction_deferrable", "off", boolean),
	inert("check_function_bodies", "on", boolean), inert("row_security", "on", boolean),
	inert("xmloption", "content", oneOf("content", "document")), inert("escape_string_warning", "on", boolean),
	inert("synchronize_seqscans", "on", boolean), inert("jit", "off", boolean),
	inert("enable_bitmapscan", "on", boolean), inert("enable_indexonlyscan", "on", boolean),
	inert("max_parallel_workers_per_gather", "0", integer(0, 1024)), inert("max_parallel_maintenance_workers", "0", integer(0, 1024)),
	inert("enable_hashjoin", "on", boolean), inert("enable_mergejoin", "on", boolean), inert("enable_nestloop", "on", boolean),
	inert("enable_sort", "on", boolean), inert("random_page_cost", "4", anyText), inert("effective_cache_size", "4GB", anyText),
	inert("plan_cache_mode", "auto", oneOf("auto", "force_generic_plan", "force_custom_plan")),
	inert("work_mem", "4MB", anyText), inert("maintenance_work_mem", "64MB", anyText),
}

func inert(name, boot string, parse func(string) (string, error)) setting {
	return setting{name: name, boot: boot, parse: parse}
}

func only(name, boot string, report bool, parse func(string) (string, error)) setting {
	return setting{name: name, boot: boot, report: report, parse: func(text string) (string, error) {
		if parsed, err := parse(text); err != nil || strings.EqualFold(parsed, boot) {
			return boot, err
		}
		return "", sqlerr.Unsupported(name + " = '" + text + "'")
	}}
}

func planSwitch(name string, set func(s *Session, on bool)) setting {
	return setting{name: name, boot: "on", parse: boolean, apply: func(s *Session, text string) {
		set(s, text == "on")
		s.cache.epoch++
	}}
}

func timeout(name string, field func(*Session) *time.Duration) setting {
	return setting{
		name: name, boot: "0",
		parse: func(text string) (string, error) {
			d, err := parseDuration(text)
			return formatDuration(d), err
		},
		apply: func(s *Session, text string) { *field(s), _ = parseDuration(text) },
	}
}

func (s *Session) changeIsolation(level string) error {
	if level != s.isolation && (s.tx.Started() || len(s.savepoints) > 0) {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "SET TRANSACTION ISOLATION LEVEL must be called before any query")
	}
	s.setIsolation(level)
	return nil
}

func (s *Session) changeReadOnly(text string) error {
	if s.readOnly && text == "off" && (s.tx.Started() || len(s.savepoints) > 0) {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "transaction read-write mode must be set before any query")
	}
	s.readOnly = text == "on"
	return nil
}

// keepUser takes SET SESSION AUTHORIZATION if it changes nothing, as when a pool resets a connection.
func (s *Session) keepUser(name string) error {
	if name != "" && name != s.user {
		return sqlerr.Unsupported("SET SESSION AUTHORIZATION to another role")
	}
	return nil
}
