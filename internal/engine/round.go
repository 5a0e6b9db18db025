package engine

import (
	"github.com/dilidb/dilidb/internal/engine/activity"
	"github.com/dilidb/dilidb/internal/value"
)

// A round is a client's requests up to the Ready that answers them. Each of its
// statements is one of a Query, or the requests up to and with an Execute.

// startRequest is the first step of each request that does work. It starts a
// statement and a transaction, unless they are under way.
func (s *Session) startRequest() {
	if s.inStatement {
		s.begin()
		return
	}
	now := s.Backend.Now()
	s.inStatement = true
	s.borrowed = 0
	s.Context.StatementStart = value.OfTime(now).N
	s.begin()
	s.Backend.StartStatement(now, s.Context.TxStart)
}

// endStatement follows an Execute, each statement of a Query, and an error.
func (s *Session) endStatement() {
	if !s.inStatement {
		return
	}
	s.inStatement = false
	took := s.Backend.EndStatement()
	s.shedPlan()
	if limit := s.db.config.SlowQuery; limit > 0 && took >= limit {
		s.db.config.Log.Warn().Int32("pid", s.Backend.PID).Str("user", s.user).Str("application", s.settings.ApplicationName).
			Dur("elapsed", took).Str("query", s.Backend.Query()).Msg("slow query")
	}
}

// Pause stops the statement's clock. The client has its answers, and may take any time to go on.
func (s *Session) Pause() {
	s.inStatement = false
	s.Backend.StopTimer()
}

// Ready ends a round. It reports the settings that the client must be told of,
// and returns the protocol's status: I when idle, T in a transaction block, and
// E in a failed one.
func (s *Session) Ready(report func(name, value string)) byte {
	s.Pause()
	s.settings.Report(report)
	switch {
	case s.failed:
		s.Backend.Rest(activity.Aborted, s.Context.TxStart)
		return 'E'
	case s.inBlock:
		s.Backend.Rest(activity.InTransaction, s.Context.TxStart)
		return 'T'
	}
	s.Backend.Rest(activity.Idle, 0)
	return 'I'
}
