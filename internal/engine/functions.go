package engine

import (
	"maps"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/dilidb/dilidb/internal/engine/activity"
	"github.com/dilidb/dilidb/internal/engine/settings"
	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/value"
)

// functionsNamed returns the functions of a name that need the session or the catalog.
func (s *Session) functionsNamed(name string) []*builtin.Func {
	return slices.Concat(s.functionTable()[name], s.catalog.Functions(name))
}

// functionTable returns the functions that need the session, by name.
func (s *Session) functionTable() map[string][]*builtin.Func {
	if s.functions == nil {
		s.functions = map[string][]*builtin.Func{}
		s.defineFunctions()
	}
	return s.functions
}

// ownFunctions lists functionTable in the order of the names.
func (s *Session) ownFunctions() (all []*builtin.Func) {
	byName := s.functionTable()
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		all = append(all, byName[name]...)
	}
	return all
}

// function defines one, with the types of its result and its arguments.
func (s *Session) function(name string, v builtin.Volatility, result value.Type, call func([]value.Value) (value.Value, error), args ...value.Type) {
	s.functions[name] = append(s.functions[name], &builtin.Func{
		Name: name, Args: args, Result: result, Volatility: v,
		Call: func(_ *value.Context, args []value.Value) (value.Value, error) { return call(args) },
	})
}

func constant(v value.Value) func([]value.Value) (value.Value, error) {
	return func([]value.Value) (value.Value, error) { return v, nil }
}

func (s *Session) defineFunctions() {
	const stable, volatile = builtin.Stable, builtin.Volatile
	s.function("nextval", volatile, value.Int8, s.nextval, value.Regclass)
	s.function("currval", volatile, value.Int8, s.currval, value.Regclass)
	s.function("lastval", volatile, value.Int8, s.lastval)
	s.function("setval", volatile, value.Int8, s.setval, value.Regclass, value.Int8)
	s.function("setval", volatile, value.Int8, s.setval, value.Regclass, value.Int8, value.Bool)
	s.function("current_setting", stable, value.Text, s.currentSetting, value.Text)
	s.function("current_setting", stable, value.Text, s.currentSetting, value.Text, value.Bool)
	s.function("set_config", volatile, value.Text, s.setConfig, value.Text, value.Text, value.Bool)
	s.function("pg_sleep", volatile, value.Void, s.sleep, value.Float8)
	s.function("current_schema", stable, value.Name, s.currentSchema)
	s.function("current_schemas", stable, value.Name.Array(), s.currentSchemas, value.Bool)
	s.function("current_user", stable, value.Name, constant(value.OfText(s.user)))
	s.function("current_database", stable, value.Name, constant(value.OfText(s.Backend.Database)))
	s.function("pg_backend_pid", stable, value.Int4, constant(value.OfInt(int64(s.Backend.PID))))
	s.function("pg_cancel_backend", volatile, value.Bool, s.cancelBackend, value.Int4)
	s.function("pg_terminate_backend", volatile, value.Bool, s.terminateBackend, value.Int4)
	s.function("pg_terminate_backend", volatile, value.Bool, s.terminateBackend, value.Int4, value.Int8)
	s.function("pg_is_in_recovery", stable, value.Bool, constant(value.OfBool(false)))
	s.function("version", stable, value.Text, constant(value.OfText("PostgreSQL "+settings.ServerVersion+" on "+runtime.GOARCH+"-"+runtime.GOOS)))
	s.function("dilidb_wait", volatile, value.Bool, s.waitForSource, value.Text, value.Text, value.Float8)
	s.function("dilidb_check", volatile, value.Int8, s.checkTables)
	s.defineAdvisoryLocks()
}

func (s *Session) sleep(args []value.Value) (value.Value, error) {
	seconds := args[0].Float()
	if !(seconds > 0) { // NaN too
		return value.Value{}, nil
	}
	s.Backend.Await(activity.Sleep)
	defer s.Backend.Await(activity.NoWait)
	return value.Value{}, s.tx.Sleep(time.Duration(min(seconds, math.MaxInt32) * float64(time.Second)))
}

func (s *Session) currentSchema([]value.Value) (value.Value, error) {
	names := s.catalog.Schemas(false)
	if len(names) == 0 {
		return value.Null, nil
	}
	return value.OfText(names[0]), nil
}

func (s *Session) currentSchemas(args []value.Value) (value.Value, error) {
	var names []value.Value
	for _, name := range s.catalog.Schemas(args[0].True()) {
		names = append(names, value.OfText(name))
	}
	return value.OfArray(value.Name, names), nil
}

// defineViews adds the virtual tables whose rows are the engine's.
func (s *Session) defineViews() {
	s.catalog.DefineFunctions(s.ownFunctions)
	s.catalog.Define("pg_stat_activity", activity.Columns, func() []expr.Row { return s.db.backends.Rows(s.Backend) })
	s.catalog.Define("pg_settings", settingsColumns, s.settingsRows)
	s.catalog.Define("pg_cursors", cursorsColumns, s.cursorsRows)
	s.catalog.Define("pg_prepared_statements", preparedColumns, s.preparedRows)
}
