package engine

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/engine/settings"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// settingsHost is a session as its settings see it.
type settingsHost struct{ *Session }

func (s settingsHost) Apply(v *settings.Values) {
	s.Charset = v.Charset
	s.Context.Encoding = nil
	if !v.Charset.IsUTF8() {
		s.Context.Encoding = v.Charset
	}
	s.Context.Zone = v.Zone
	s.Context.ExtraFloatDigits = v.ExtraFloatDigits
	s.Context.ISOIntervals = v.ISOIntervals
	s.tx.Async = v.AsyncCommit
	s.tx.LockTimeout = v.LockTimeout
	s.Backend.Configure(v.ApplicationName, v.StatementTimeout, v.IdleTimeout)

	samePlans := slices.Equal(s.catalog.SearchPath, v.SearchPath) &&
		s.planner.NoIndexScan == v.NoIndexScan && s.planner.NoHeapScan == v.NoHeapScan
	if !samePlans {
		s.catalog.SearchPath = v.SearchPath
		s.planner.NoIndexScan = v.NoIndexScan
		s.planner.NoHeapScan = v.NoHeapScan
		s.cache.epoch++
	}
}

func (s settingsHost) Modes() settings.Modes { return s.modes }

func (s settingsHost) SetModes(modes settings.Modes) error {
	tooLate := s.tx.Started() || len(s.savepoints) > 0
	if tooLate && modes.Isolation != s.modes.Isolation {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "SET TRANSACTION ISOLATION LEVEL must be called before any query")
	}
	if tooLate && s.modes.ReadOnly && !modes.ReadOnly {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "transaction read-write mode must be set before any query")
	}
	s.setModes(modes)
	return nil
}

func (s *Session) setCommand(n *pg.VariableSetStmt) (tag string, err error) {
	local := n.IsLocal || n.Name == "TRANSACTION"
	if local && !s.inTransaction() {
		s.warn(sqlerr.NoActiveSQLTransaction, "SET LOCAL and SET TRANSACTION can only be used in transaction blocks")
	}
	return s.settings.Run(n)
}

// showResult describes the rows of a SHOW.
func (s *Session) showResult(name string) Result {
	if name == "all" {
		return textResult("name", "setting", "description")
	}
	spelled, _, _ := s.settings.Get(name) // an unknown name fails when the SHOW runs
	return textResult(spelled)
}

func (s *Session) show(p *portal, name string) error {
	out := &rowList{}
	p.source = out
	if name == "all" {
		for _, e := range s.settings.All() {
			out.add(e.Name, e.Value, "")
		}
		return nil
	}
	_, text, err := s.settings.Get(name)
	out.add(text)
	return err
}

const settingsColumns = "name text, setting text, boot_val text, reset_val text"

// settingsRows are those of pg_settings.
func (s *Session) settingsRows() []expr.Row {
	var rows rowList
	for _, e := range s.settings.All() {
		rows.add(e.Name, e.Value, e.Boot, e.Reset)
	}
	return rows
}

// currentSetting is current_setting(name [, missing_ok]).
func (s *Session) currentSetting(args []value.Value) (value.Value, error) {
	_, text, err := s.settings.Get(args[0].S)
	if err != nil && len(args) > 1 && args[1].True() {
		return value.Null, nil
	}
	return value.OfText(text), err
}

// setConfig is set_config(name, value, is_local).
func (s *Session) setConfig(args []value.Value) (value.Value, error) {
	if err := s.settings.Set(args[0].S, args[1].S, args[2].True()); err != nil {
		return value.Null, err
	}
	return s.currentSetting(args[:1])
}
