package engine

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// settings is a session's run-time parameters. They roll back with its transaction.
type settings struct {
	values map[string]*settingValue // by name in lower case
	undo   []settingUndo
	// changed is set if a value may differ from what the client was told.
	changed bool

	// These are set by the values.
	isolation         string
	readOnly          bool
	notices, warnings bool
	statementTimeout  time.Duration
	idleTimeout       time.Duration // in a transaction
}

type settingValue struct {
	*setting
	// current is in force; lasting will be after a commit; initial, after RESET.
	current, lasting, initial string
	reported                  *string
}

type settingUndo struct {
	value            *settingValue
	current, lasting string
}

func (s *Session) initSettings(startup map[string]string) error {
	s.settings.values = make(map[string]*settingValue, len(knownSettings))
	for i := range knownSettings {
		v := &settingValue{setting: &knownSettings[i]}
		s.settings.values[strings.ToLower(v.name)] = v
		s.assign(v, v.boot, v.boot)
	}
	idle := formatDuration(min(s.db.config.IdleTimeout, math.MaxInt32*time.Millisecond))
	s.assign(s.settings.values["idle_in_transaction_session_timeout"], idle, idle)
	for name, text := range startup {
		if err := s.set(name, text, false); err != nil {
			return err
		}
	}
	for _, v := range s.settings.values {
		v.initial = v.current
	}
	s.settings.undo = nil
	return nil
}

func (s *Session) assign(v *settingValue, current, lasting string) {
	v.current, v.lasting, s.settings.changed = current, lasting, true
	if v.apply != nil {
		v.apply(s, current)
	} else if v.name == "application_name" {
		s.activity.mu.Lock()
		defer s.activity.mu.Unlock()
		s.activity.application = current
	}
}

func (s *Session) valueOf(v *settingValue) string {
	if v.get != nil {
		return v.get(s)
	}
	return v.current
}

// maxSettings bounds those that a session invents, with a dot in their names.
const maxSettings = 1000

func (s *Session) findSetting(name string, invent bool) (*settingValue, error) {
	key := strings.ToLower(name)
	if s.settings.values[key] == nil && invent && strings.Contains(name, ".") && len(s.settings.values) < maxSettings {
		s.settings.values[key] = &settingValue{setting: &setting{name: name, parse: anyText}}
	}
	if v := s.settings.values[key]; v != nil {
		return v, nil
	}
	return nil, sqlerr.New(sqlerr.UndefinedObject, `unrecognized configuration parameter "%s"`, name)
}

func (s *Session) set(name, text string, local bool) error {
	v, err := s.findSetting(name, true)
	if err != nil {
		return err
	}
	if v.parse == nil {
		return sqlerr.New(sqlerr.CantChangeRuntimeParam, `parameter "%s" cannot be changed`, v.name)
	}
	if err := s.roomFor("changes of settings in a transaction", len(s.settings.undo), maxChanges); err != nil {
		return err
	}
	parsed, err := v.parse(text)
	if sqlerr.Is(err, sqlerr.FeatureNotSupported) {
		return err
	}
	if err != nil {
		return sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "%s": "%s"`, v.name, text)
	}
	if v.put != nil {
		return v.put(s, parsed)
	}
	s.change(v, parsed, local)
	return nil
}

func (s *Session) change(v *settingValue, text string, local bool) {
	s.settings.undo = append(s.settings.undo, settingUndo{v, v.current, v.lasting})
	if local {
		s.assign(v, text, v.lasting)
	} else {
		s.assign(v, text, text)
	}
}

func (s *Session) resetSettings() {
	for _, v := range s.settings.values {
		if v.current != v.initial || v.lasting != v.initial {
			s.change(v, v.initial, false)
		}
	}
}

func (s *Session) undoSettings(keep int) {
	for _, u := range slices.Backward(s.settings.undo[keep:]) {
		s.assign(u.value, u.current, u.lasting)
	}
	s.settings.undo = s.settings.undo[:keep]
}

// keepSettings follows a commit, which ends SET LOCAL.
func (s *Session) keepSettings() {
	for _, u := range s.settings.undo {
		if v := u.value; v.current != v.lasting {
			s.assign(v, v.lasting, v.lasting)
		}
	}
	s.settings.undo = nil
}

func (s *Session) reportSettings(report func(name, value string)) {
	if !s.settings.changed {
		return
	}
	s.settings.changed = false
	for _, v := range s.sortedSettings() {
		if text := s.valueOf(v); v.report && (v.reported == nil || *v.reported != text) {
			v.reported = &text
			report(v.name, text)
		}
	}
}

func (s *Session) sortedSettings() []*settingValue {
	return slices.SortedFunc(maps.Values(s.settings.values), func(a, b *settingValue) int {
		return cmp.Compare(strings.ToLower(a.name), strings.ToLower(b.name))
	})
}

func (s *Session) setCommand(n *pg.VariableSetStmt) (tag string, err error) {
	if (n.IsLocal || n.Name == "TRANSACTION") && s.requireTransaction("") != nil {
		s.warn(sqlerr.NoActiveSQLTransaction, "SET LOCAL and SET TRANSACTION can only be used in transaction blocks")
	}
	switch {
	case n.Kind == pg.VariableSetKind_VAR_RESET_ALL:
		s.resetSettings()
		return "RESET", nil
	case n.Kind == pg.VariableSetKind_VAR_SET_VALUE:
		return "SET", s.set(n.Name, settingText(n), n.IsLocal)
	case n.Name == "TRANSACTION":
		return "SET", s.setModes("", n.Args, true)
	case n.Name == "SESSION CHARACTERISTICS":
		return "SET", s.setModes("default_", n.Args, n.IsLocal)
	case n.Kind == pg.VariableSetKind_VAR_SET_MULTI || n.Kind == pg.VariableSetKind_VAR_SET_CURRENT:
		return "", sqlerr.Unsupported("this form of SET")
	}
	tag = "SET"
	if n.Kind == pg.VariableSetKind_VAR_RESET {
		tag = "RESET"
	}
	return tag, s.reset(n.Name, n.IsLocal)
}

func (s *Session) reset(name string, local bool) error {
	v, err := s.findSetting(name, true)
	if err != nil {
		return err
	}
	return s.set(name, v.initial, local)
}

func settingText(n *pg.VariableSetStmt) string {
	words := make([]string, len(n.Args))
	for i, arg := range n.Args {
		words[i] = sqltext.Text(arg)
		if n.Name == "search_path" {
			words[i] = value.QuoteIdent(words[i])
		}
	}
	return strings.Join(words, ", ")
}

func (s *Session) showResult(name string) Result {
	if name == "all" {
		return textResult("name", "setting", "description")
	}
	if v, err := s.findSetting(name, false); err == nil {
		name = v.name
	}
	return textResult(name)
}

func (s *Session) show(p *portal, name string) error {
	out := &rowList{}
	p.source = out
	if name == "all" {
		for _, v := range s.sortedSettings() {
			out.add(v.name, s.valueOf(v), "")
		}
		return nil
	}
	v, err := s.findSetting(name, false)
	if err == nil {
		out.add(s.valueOf(v))
	}
	return err
}
