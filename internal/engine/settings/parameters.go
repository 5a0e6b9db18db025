package settings

import (
	"strconv"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// parameter defines a run-time parameter.
type parameter struct {
	// boot is the value where nothing has set another.
	name, boot string
	// report is set if the client is told of each change.
	report bool
	// parse is nil if the value is fixed.
	parse parser
	// apply stores a parsed value in its field.
	apply func(v *Values, text string)
	// get and put, if set, keep the value somewhere else.
	get func(s *Settings) string
	put func(s *Settings, text string) error
}

// ServerVersion tells clients which PostgreSQL to expect.
const ServerVersion = "15.0 (dilidb)"

// The isolation levels that differ.
const (
	ReadCommitted  = "read committed"
	RepeatableRead = "repeatable read"
)

var parameters = []parameter{
	// These are fixed.
	{name: "server_version", boot: ServerVersion, report: true},
	{name: "server_version_num", boot: "150000"},
	{name: "server_encoding", boot: "UTF8", report: true},
	{name: "integer_datetimes", boot: "on", report: true},
	{name: "in_hot_standby", boot: "off", report: true},
	{name: "lc_collate", boot: "C"},
	{name: "lc_ctype", boot: "C"},
	{name: "max_identifier_length", boot: "63"},
	{name: "max_index_keys", boot: "32"},
	{name: "dilidb.max_memory"}, // in bytes
	{name: "is_superuser", report: true},
	{name: "session_authorization", report: true, parse: anyText, put: keepUser},

	// These have a field in Values.
	{
		name: "application_name", report: true, parse: printable,
		apply: func(v *Values, text string) { v.ApplicationName = text },
	},
	{
		name: "client_encoding", boot: "UTF8", report: true, parse: encoding,
		apply: func(v *Values, text string) { v.Charset, _ = charset.Lookup(text) },
	},
	{
		name: "TimeZone", boot: "UTC", report: true, parse: timeZone,
		apply: func(v *Values, text string) { v.Zone, _, _ = value.LoadZone(text) },
	},
	{
		name: "extra_float_digits", boot: "1", parse: integer(-15, 3),
		apply: func(v *Values, text string) { v.ExtraFloatDigits, _ = strconv.Atoi(text) },
	},
	{
		name: "IntervalStyle", boot: "postgres", report: true, parse: intervalStyle,
		apply: func(v *Values, text string) { v.ISOIntervals = text == "iso_8601" },
	},
	{
		name: "client_min_messages", boot: "notice",
		parse: oneOf("debug5", "debug4", "debug3", "debug2", "debug1", "debug", "log", "info", "notice", "warning", "error"),
		apply: func(v *Values, text string) {
			v.Warnings = text != "error"
			v.Notices = v.Warnings && text != "warning"
		},
	},
	{
		name: "search_path", boot: `"$user", public`, parse: anyText,
		apply: func(v *Values, text string) { v.SearchPath = sqltext.Names(text, ",") },
	},
	{
		name: "enable_indexscan", boot: "on", parse: boolean,
		apply: func(v *Values, text string) { v.NoIndexScan = text == "off" },
	},
	{
		name: "enable_seqscan", boot: "on", parse: boolean,
		apply: func(v *Values, text string) { v.NoHeapScan = text == "off" },
	},
	{
		name: "synchronous_commit", boot: "on", parse: commitLevel,
		apply: func(v *Values, text string) { v.AsyncCommit = text == "off" },
	},
	timeout("statement_timeout", func(v *Values) *time.Duration { return &v.StatementTimeout }),
	timeout("lock_timeout", func(v *Values) *time.Duration { return &v.LockTimeout }),
	timeout("idle_in_transaction_session_timeout", func(v *Values) *time.Duration { return &v.IdleTimeout }),
	{
		name: "default_transaction_isolation", boot: ReadCommitted, parse: isolationLevel,
		apply: func(v *Values, text string) { v.Defaults.Isolation = text },
	},
	{
		name: "default_transaction_read_only", boot: "off", report: true, parse: boolean,
		apply: func(v *Values, text string) { v.Defaults.ReadOnly = text == "on" },
	},

	// These belong to the open transaction.
	{
		name: "transaction_isolation", boot: ReadCommitted, parse: isolationLevel, put: putIsolation,
		get: func(s *Settings) string { return s.session.Modes().Isolation },
	},
	{
		name: "transaction_read_only", boot: "off", parse: boolean, put: putReadOnly,
		get: func(s *Settings) string { return onOff(s.session.Modes().ReadOnly) },
	},

	// Other values of these would change answers, in ways that dilidb does not have.
	{name: "DateStyle", boot: "ISO, MDY", report: true, parse: dateStyle},
	reported(only("standard_conforming_strings", "on", boolean)),
	only("bytea_output", "hex", anyText),
	only("default_tablespace", "", anyText),
	only("default_table_access_method", "heap", anyText),
	only("default_with_oids", "off", boolean),
	{name: "role", boot: "none", parse: anyText, put: keepRole},
	only("session_replication_role", "origin", anyText),
	only("lc_messages", "C", anyText),
	only("password_encryption", "scram-sha-256", anyText),

	// These are about things that dilidb does not have, so no value changes an answer.
	{name: "check_function_bodies", boot: "on", parse: boolean},
	{name: "constraint_exclusion", boot: "partition", parse: oneOf("partition", "on", "off")},
	{name: "cpu_index_tuple_cost", boot: "0.005", parse: anyText},
	{name: "cpu_operator_cost", boot: "0.0025", parse: anyText},
	{name: "cpu_tuple_cost", boot: "0.01", parse: anyText},
	{name: "cursor_tuple_fraction", boot: "0.1", parse: anyText},
	{name: "default_statistics_target", boot: "100", parse: integer(1, 10000)},
	{name: "default_transaction_deferrable", boot: "off", parse: boolean},
	{name: "effective_cache_size", boot: "4GB", parse: anyText},
	{name: "effective_io_concurrency", boot: "1", parse: integer(0, 1000)},
	{name: "enable_async_append", boot: "on", parse: boolean},
	{name: "enable_bitmapscan", boot: "on", parse: boolean},
	{name: "enable_gathermerge", boot: "on", parse: boolean},
	{name: "enable_hashagg", boot: "on", parse: boolean},
	{name: "enable_hashjoin", boot: "on", parse: boolean},
	{name: "enable_incremental_sort", boot: "on", parse: boolean},
	{name: "enable_indexonlyscan", boot: "on", parse: boolean},
	{name: "enable_material", boot: "on", parse: boolean},
	{name: "enable_memoize", boot: "on", parse: boolean},
	{name: "enable_mergejoin", boot: "on", parse: boolean},
	{name: "enable_nestloop", boot: "on", parse: boolean},
	{name: "enable_parallel_append", boot: "on", parse: boolean},
	{name: "enable_parallel_hash", boot: "on", parse: boolean},
	{name: "enable_partition_pruning", boot: "on", parse: boolean},
	{name: "enable_partitionwise_aggregate", boot: "off", parse: boolean},
	{name: "enable_partitionwise_join", boot: "off", parse: boolean},
	{name: "enable_sort", boot: "on", parse: boolean},
	{name: "enable_tidscan", boot: "on", parse: boolean},
	{name: "escape_string_warning", boot: "on", parse: boolean},
	{name: "from_collapse_limit", boot: "8", parse: integer(1, 1<<31-1)},
	{name: "geqo", boot: "on", parse: boolean},
	{name: "geqo_threshold", boot: "12", parse: integer(2, 1<<31-1)},
	{name: "hash_mem_multiplier", boot: "2", parse: anyText},
	{name: "jit", boot: "off", parse: boolean},
	{name: "jit_above_cost", boot: "100000", parse: anyText},
	{name: "jit_inline_above_cost", boot: "500000", parse: anyText},
	{name: "jit_optimize_above_cost", boot: "500000", parse: anyText},
	{name: "join_collapse_limit", boot: "8", parse: integer(1, 1<<31-1)},
	{name: "maintenance_work_mem", boot: "64MB", parse: anyText},
	{name: "max_parallel_maintenance_workers", boot: "0", parse: integer(0, 1024)},
	{name: "max_parallel_workers", boot: "0", parse: integer(0, 1024)},
	{name: "max_parallel_workers_per_gather", boot: "0", parse: integer(0, 1024)},
	{name: "min_parallel_index_scan_size", boot: "512kB", parse: anyText},
	{name: "min_parallel_table_scan_size", boot: "8MB", parse: anyText},
	{name: "parallel_setup_cost", boot: "1000", parse: anyText},
	{name: "parallel_tuple_cost", boot: "0.1", parse: anyText},
	{name: "plan_cache_mode", boot: "auto", parse: oneOf("auto", "force_generic_plan", "force_custom_plan")},
	{name: "random_page_cost", boot: "4", parse: anyText},
	{name: "row_security", boot: "on", parse: boolean},
	{name: "seq_page_cost", boot: "1", parse: anyText},
	{name: "synchronize_seqscans", boot: "on", parse: boolean},
	{name: "transaction_deferrable", boot: "off", parse: boolean},
	{name: "work_mem", boot: "4MB", parse: anyText},
	{name: "xmloption", boot: "content", parse: oneOf("content", "document")},
}

// only defines a parameter that can be set, but to no other value than it has.
func only(name, boot string, parse parser) parameter {
	return parameter{name: name, boot: boot, parse: func(text string) (string, error) {
		parsed, err := parse(text)
		if err != nil {
			return "", err
		}
		if !strings.EqualFold(parsed, boot) {
			return "", sqlerr.Unsupported(name + " = '" + text + "'")
		}
		return boot, nil
	}}
}

// intervalStyle takes the default, and the style that Rails sets on every connection.
func intervalStyle(text string) (string, error) {
	style := strings.ToLower(text)
	if style != "postgres" && style != "iso_8601" {
		return "", sqlerr.Unsupported("IntervalStyle = '" + text + "'")
	}
	return style, nil
}

func reported(p parameter) parameter {
	p.report = true
	return p
}

func timeout(name string, field func(*Values) *time.Duration) parameter {
	return parameter{
		name: name, boot: "0", parse: duration,
		apply: func(v *Values, text string) { *field(v), _ = parseDuration(text) },
	}
}

func putIsolation(s *Settings, level string) error {
	modes := s.session.Modes()
	modes.Isolation = level
	return s.session.SetModes(modes)
}

func putReadOnly(s *Settings, text string) error {
	modes := s.session.Modes()
	modes.ReadOnly = text == "on"
	return s.session.SetModes(modes)
}

// keepUser takes SET SESSION AUTHORIZATION if it changes nothing, as when a pool resets a connection.
func keepUser(s *Settings, name string) error {
	if name != "" && name != s.user {
		return sqlerr.Unsupported("SET SESSION AUTHORIZATION to another role")
	}
	return nil
}

// keepRole takes SET ROLE if it changes nothing. Flyway sends that around each migration.
func keepRole(s *Settings, name string) error {
	if name != "none" && name != s.user {
		return sqlerr.Unsupported("SET ROLE to another role")
	}
	return nil
}
