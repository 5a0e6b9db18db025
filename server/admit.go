package server

import (
	"crypto/subtle"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// leastLobby is how many connections may be logging in at once, if MaxConnections is not more.
const leastLobby = 256

func tooManyConnections(limit int) error {
	return sqlerr.New(sqlerr.TooManyConnections, "sorry, too many clients already").
		WithHint("The limit is %d. Use a pool, or raise --max-connections.", limit)
}

// arrive starts to serve c, under s.mu. A full lobby loses its oldest, so that
// silent sockets can keep out neither logins nor requests to cancel.
func (s *Server) arrive(c *conn) {
	if len(s.lobby) >= max(leastLobby, s.config.MaxConnections) {
		s.lobby[0].terminate(tooManyConnections(s.config.MaxConnections))
		s.lobby = slices.Delete(s.lobby, 0, 1)
	}
	s.conns[c] = false
	s.lobby = append(s.lobby, c)
	s.serving.Go(c.serve)
}

// seat finds room for a client that has proved who it is. The last hundredth is
// kept for the superuser, who may need to end other sessions.
func (s *Server) seat(c *conn, user string) error {
	limit := s.config.MaxConnections
	if user != schema.Superuser {
		limit -= limit / 100
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.seated >= limit {
		return tooManyConnections(limit)
	}
	s.leaveLobby(c)
	s.conns[c] = true
	s.seated++
	return nil
}

func (s *Server) leaveLobby(c *conn) {
	s.lobby = slices.DeleteFunc(s.lobby, func(other *conn) bool { return other == c })
}

// forget gives up the place of a connection that has ended.
func (s *Server) forget(c *conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conns[c] {
		s.seated--
	}
	s.leaveLobby(c)
	delete(s.conns, c)
}

// cancel answers a CancelRequest.
func (s *Server) cancel(pid int32, secret uint32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.conns {
		c.mu.Lock()
		if c.session != nil && c.session.Backend.PID == pid && subtle.ConstantTimeEq(int32(c.secret), int32(secret)) == 1 {
			c.session.Backend.Cancel()
		}
		c.mu.Unlock()
	}
}
