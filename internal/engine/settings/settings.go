// Package settings keeps a session's run-time parameters: what SET changes and
// SHOW reads. They roll back with the session's transaction.
//
// The table in parameters.go defines every parameter. One that dilidb acts on
// has a field in Values, which the session is handed after each change.
// A Settings belongs to one goroutine.
package settings

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Session is what the settings need of the session that has them.
type Session interface {
	// Apply puts the values into effect.
	Apply(*Values)
	// Modes and SetModes reach the parameters that belong to the open transaction.
	Modes() Modes
	SetModes(Modes) error
	// Borrow asks for memory.
	Borrow(bytes int) error
}

// Values are the parameters that dilidb acts on, as they are in force.
type Values struct {
	ApplicationName  string
	Charset          *charset.Charset
	Zone             *time.Location
	ExtraFloatDigits int
	ISOIntervals     bool
	// Warnings and Notices say which messages the client wants.
	Warnings, Notices       bool
	SearchPath              []string
	NoIndexScan, NoHeapScan bool
	AsyncCommit             bool
	// IdleTimeout applies in a transaction only. A timeout of 0 is none.
	StatementTimeout, LockTimeout, IdleTimeout time.Duration
	// Defaults are the modes that a transaction starts with.
	Defaults Modes
}

// Modes are a transaction's modes.
type Modes struct {
	Isolation string
	ReadOnly  bool
}

// Start is what a session's parameters start from.
type Start struct {
	User        string
	Superuser   bool
	IdleTimeout time.Duration
	MaxMemory   int64
	// Given are the client's own values, by names in any case.
	Given map[string]string
}

// Settings are one session's parameters.
type Settings struct {
	Values

	session   Session
	user      string
	variables map[string]*variable // by name in lower case
	undo      []change
	// size is about the bytes of text in variables and undo.
	size int
	// unreported is set if a value may differ from what the client was told.
	unreported bool
}

// variable is a parameter's value in one session.
type variable struct {
	*parameter
	// current is in force; lasting will be after a commit; initial, after RESET.
	current, lasting, initial string
	reported                  *string
}

// change holds what a variable was before it was set.
type change struct {
	variable         *variable
	current, lasting string
}

const (
	maxVariables = 1000      // with those that a session invents
	maxChanges   = 1_000_000 // in one transaction
	// freeSize is what the settings may hold however short memory is.
	freeSize = 16 << 10
	// changeSize is about what a change takes besides its text.
	changeSize = 128
)

// New returns a session's settings, having applied them.
func New(session Session, start Start) (*Settings, error) {
	s := &Settings{session: session, user: start.User, variables: make(map[string]*variable, len(parameters))}
	ofSession := map[string]string{
		"session_authorization":               start.User,
		"dilidb.max_memory":                   strconv.FormatInt(start.MaxMemory, 10),
		"is_superuser":                        onOff(start.Superuser),
		"idle_in_transaction_session_timeout": formatDuration(min(start.IdleTimeout, math.MaxInt32*time.Millisecond)),
	}
	for i := range parameters {
		v := &variable{parameter: &parameters[i]}
		s.variables[strings.ToLower(v.name)] = v
		text, ok := ofSession[v.name]
		if !ok {
			text = v.boot
		}
		s.assign(v, text, text)
	}
	session.Apply(&s.Values)

	for name, text := range start.Given {
		if err := s.Set(name, text, false); err != nil {
			return nil, err
		}
	}
	for _, v := range s.variables {
		v.initial = v.current
	}
	s.forgetChanges()
	return s, nil
}

// Get returns a parameter's name as it is spelled, and its value as SHOW writes it.
func (s *Settings) Get(name string) (spelled, text string, err error) {
	v, err := s.find(name)
	if err != nil {
		return name, "", err
	}
	return v.name, s.textOf(v), nil
}

// Set changes a parameter: if local is set, only until the transaction ends.
func (s *Settings) Set(name, text string, local bool) error {
	if err := s.findRoom(len(name) + len(text)); err != nil {
		return err
	}
	v, err := s.findOrInvent(name)
	if err != nil {
		return err
	}
	if v.parse == nil {
		return sqlerr.New(sqlerr.CantChangeRuntimeParam, `parameter "%s" cannot be changed`, v.name)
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
	// The text may be a part of a statement or a row, which it must not keep alive.
	s.change(v, strings.Clone(parsed), local)
	s.session.Apply(&s.Values)
	return nil
}

// Reset gives a parameter the value that the session started with.
func (s *Settings) Reset(name string, local bool) error {
	initial := ""
	if v, err := s.find(name); err == nil {
		initial = v.initial
	}
	return s.Set(name, initial, local)
}

// ResetAll resets every parameter.
func (s *Settings) ResetAll() {
	for _, v := range s.variables {
		if v.current != v.initial || v.lasting != v.initial {
			s.change(v, v.initial, false)
		}
	}
	s.session.Apply(&s.Values)
}

// Savepoint returns a point to roll back to. The start of the transaction is 0.
func (s *Settings) Savepoint() int { return len(s.undo) }

// RollbackTo undoes the changes since a savepoint.
func (s *Settings) RollbackTo(savepoint int) {
	if savepoint == len(s.undo) {
		return
	}
	for _, c := range slices.Backward(s.undo[savepoint:]) {
		s.assign(c.variable, c.current, c.lasting)
	}
	s.undo = slices.Delete(s.undo, savepoint, len(s.undo))
	if savepoint == 0 {
		s.forgetChanges()
	}
	s.session.Apply(&s.Values)
}

// Commit keeps the transaction's changes, but for the local ones.
func (s *Settings) Commit() {
	if len(s.undo) == 0 {
		return
	}
	for _, c := range s.undo {
		if v := c.variable; v.current != v.lasting {
			s.assign(v, v.lasting, v.lasting)
		}
	}
	s.forgetChanges()
	s.session.Apply(&s.Values)
}

// Report calls tell for each parameter that clients follow, if it has changed since the last call.
func (s *Settings) Report(tell func(name, text string)) {
	if !s.unreported {
		return
	}
	s.unreported = false
	for _, v := range s.sorted() {
		text := s.textOf(v)
		if v.report && (v.reported == nil || *v.reported != text) {
			v.reported = &text
			tell(v.name, text)
		}
	}
}

// Entry is a parameter as pg_settings lists it.
type Entry struct{ Name, Value, Boot, Reset string }

// All lists the parameters by name.
func (s *Settings) All() []Entry {
	var all []Entry
	for _, v := range s.sorted() {
		all = append(all, Entry{v.name, s.textOf(v), v.boot, v.initial})
	}
	return all
}

func (s *Settings) sorted() []*variable {
	var sorted []*variable
	for _, key := range slices.Sorted(maps.Keys(s.variables)) {
		sorted = append(sorted, s.variables[key])
	}
	return sorted
}

func (s *Settings) find(name string) (*variable, error) {
	v := s.variables[strings.ToLower(name)]
	if v == nil {
		return nil, sqlerr.New(sqlerr.UndefinedObject, `unrecognized configuration parameter "%s"`, name)
	}
	return v, nil
}

// findOrInvent lets a session have parameters of its own, with a dot in their names.
func (s *Settings) findOrInvent(name string) (*variable, error) {
	v, err := s.find(name)
	if err == nil || !strings.Contains(name, ".") || len(s.variables) >= maxVariables {
		return v, err
	}
	name = strings.Clone(name)
	v = &variable{parameter: &parameter{name: name, parse: anyText}}
	s.variables[strings.ToLower(name)] = v
	return v, nil
}

func (s *Settings) textOf(v *variable) string {
	if v.get != nil {
		return v.get(s)
	}
	return v.current
}

// change sets a variable so that it can be undone.
func (s *Settings) change(v *variable, text string, local bool) {
	s.undo = append(s.undo, change{v, v.current, v.lasting})
	lasting := text
	if local {
		lasting = v.lasting
	}
	s.assign(v, text, lasting)
}

func (s *Settings) assign(v *variable, current, lasting string) {
	v.current, v.lasting = current, lasting
	s.unreported = s.unreported || v.report
	if v.apply != nil {
		v.apply(&s.Values, current)
	}
}

// findRoom checks that one more change, with some bytes of text, may be kept.
func (s *Settings) findRoom(bytes int) error {
	if len(s.undo) >= maxChanges {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session cannot have more than %d changes of settings in a transaction", maxChanges)
	}
	bytes += changeSize
	if s.size+bytes > freeSize {
		if err := s.session.Borrow(bytes); err != nil {
			return err
		}
	}
	s.size += bytes
	return nil
}

func (s *Settings) forgetChanges() {
	s.undo, s.size = nil, 0
	for _, v := range s.variables {
		s.size += len(v.name) + len(v.current)
	}
}
