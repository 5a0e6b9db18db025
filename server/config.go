package server

import (
	"cmp"
	"crypto/tls"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/memory"
)

// Config configures a Server. The zero Config is in memory, with the command line's defaults.
type Config struct {
	// DataDir is where commits are kept. It is made if it does not exist. If it
	// is empty, they are kept in memory only.
	DataDir string
	// Logger gets the server's log. If it is nil, there is none.
	Logger *zerolog.Logger

	// Password is that of the role postgres. If it is set, every connection
	// must prove its role's password by SCRAM-SHA-256.
	Password string
	// AllowRemoteWithoutPassword lets Serve take a listener that other machines
	// can reach, though there is no Password.
	AllowRemoteWithoutPassword bool
	// TLS, if set, is offered to clients. RequireTLS refuses those that do not take it.
	TLS        *tls.Config
	RequireTLS bool

	// MaxConnections limits the sessions. The default is 1000.
	MaxConnections int
	// MaxMemory limits the bytes of the whole process's Go heap. Near it, statements
	// that need more are refused. The default is 90% of the machine's or the cgroup's memory.
	MaxMemory int64
	// AuthTimeout is how long a client has to log in. The default is a minute.
	AuthTimeout time.Duration
	// IdleInTransactionTimeout is how long a transaction may wait for its client,
	// unless the session sets another time. The default is an hour; a negative one is no limit.
	IdleInTransactionTimeout time.Duration
	// SlowQuery is how long a statement takes before it is logged. The default
	// is a second; with a negative one, none is.
	SlowQuery time.Duration
}

func (c Config) withDefaults() (Config, error) {
	if c.RequireTLS && c.TLS == nil {
		return c, errors.New("dilidb: RequireTLS needs TLS")
	}
	if c.MaxConnections < 0 || c.MaxMemory < 0 || c.AuthTimeout < 0 {
		return c, errors.New("dilidb: MaxConnections, MaxMemory and AuthTimeout cannot be negative")
	}
	c.Logger = cmp.Or(c.Logger, new(zerolog.Nop()))
	c.MaxConnections = cmp.Or(c.MaxConnections, engine.DefaultMaxConnections)
	c.MaxMemory = cmp.Or(c.MaxMemory, memory.Default())
	c.AuthTimeout = cmp.Or(c.AuthTimeout, engine.DefaultAuthTimeout)
	c.IdleInTransactionTimeout = max(0, cmp.Or(c.IdleInTransactionTimeout, engine.DefaultIdleTimeout))
	c.SlowQuery = max(0, cmp.Or(c.SlowQuery, engine.DefaultSlowQuery))
	return c, nil
}
