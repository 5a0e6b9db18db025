package main

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/server"
)

// serveOptions is the flags of serve. Those that need no reading go straight into the Config.
type serveOptions struct {
	server.Config
	listen, socket, metrics, logLevel string
	passwordFile, tlsCert, tlsKey     string
	maxMemory                         string
	memory                            bool
}

func (o *serveOptions) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.listen, "listen", "127.0.0.1:5433", "the `ADDRESS` to listen on; port 0 picks a free one")
	flags.StringVar(&o.socket, "socket", "", "also listen on a Unix socket in this `DIR`, for psql -h DIR")
	flags.StringVar(&o.DataDir, "data", "dilidb-data", "the `DIR` that keeps commits; it is made if need be")
	flags.BoolVar(&o.memory, "memory", false, "keep nothing on disk: all is lost when the server stops")
	flags.StringVar(&o.passwordFile, "password-file", "", "the `FILE` whose first line is the password of postgres, in place of DILIDB_PASSWORD")
	flags.BoolVar(&o.AllowRemoteWithoutPassword, "allow-remote-without-password", false, "listen beyond loopback though there is no password: anyone who can connect is the superuser")
	flags.StringVar(&o.tlsCert, "tls-cert", "", "offer TLS, with the certificate chain in this PEM `FILE`")
	flags.StringVar(&o.tlsKey, "tls-key", "", "the PEM `FILE` with the certificate's private key")
	flags.BoolVar(&o.RequireTLS, "require-tls", false, "refuse clients that do not use TLS")
	flags.StringVar(&o.maxMemory, "max-memory", "", "refuse statements that would take the process past this `SIZE`, such as 512MB or 8GB (default 90% of the machine or cgroup)")
	flags.IntVar(&o.MaxConnections, "max-connections", engine.DefaultMaxConnections, "the greatest `NUMBER` of sessions")
	flags.DurationVar(&o.AuthTimeout, "auth-timeout", engine.DefaultAuthTimeout, "the `TIME` that a client has to log in")
	flags.DurationVar(&o.IdleInTransactionTimeout, "idle-in-transaction-timeout", engine.DefaultIdleTimeout, "end a session whose transaction waits this `TIME` for its client; 0 is never")
	flags.DurationVar(&o.SlowQuery, "slow-query", engine.DefaultSlowQuery, "log statements that take this `TIME` or more; 0 logs none")
	flags.StringVar(&o.metrics, "metrics", "", "serve /metrics, /health and /debug/pprof/ over HTTP at this `ADDRESS`, without a password")
	flags.StringVar(&o.logLevel, "log-level", "info", "the least `LEVEL` to log: debug, info, warn or error")
	cmd.MarkFlagsMutuallyExclusive("data", "memory")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
}

func (o *serveOptions) config() (server.Config, error) {
	cfg := o.Config
	switch {
	case o.memory:
		cfg.DataDir = ""
	case cfg.DataDir == "":
		return cfg, errors.New("--data needs a directory; to keep nothing on disk, say --memory")
	}
	if cfg.MaxConnections <= 0 || cfg.AuthTimeout <= 0 {
		return cfg, errors.New("--max-connections and --auth-timeout must be above 0")
	}
	// Here 0 turns these off, but in a Config it asks for the default.
	const off = time.Duration(-1)
	cfg.IdleInTransactionTimeout = cmp.Or(cfg.IdleInTransactionTimeout, off)
	cfg.SlowQuery = cmp.Or(cfg.SlowQuery, off)

	log, err := newLogger(o.logLevel)
	if err != nil {
		return cfg, err
	}
	cfg.Logger = &log
	cfg.Password, err = o.password()
	if err != nil {
		return cfg, err
	}
	cfg.TLS, err = o.tls()
	if err != nil {
		return cfg, err
	}
	cfg.MaxMemory, err = parseMaxMemory(o.maxMemory)
	return cfg, err
}

func (o *serveOptions) password() (string, error) {
	if o.passwordFile == "" {
		return os.Getenv("DILIDB_PASSWORD"), nil
	}
	text, err := os.ReadFile(o.passwordFile)
	if err != nil {
		return "", fmt.Errorf("--password-file: %w", err)
	}
	line, _, _ := strings.Cut(strings.TrimPrefix(string(text), "\uFEFF"), "\n")
	line = strings.TrimSuffix(line, "\r")
	if line == "" {
		return "", fmt.Errorf("--password-file: the first line of %s is empty", o.passwordFile)
	}
	return line, nil
}

func (o *serveOptions) tls() (*tls.Config, error) {
	if o.tlsCert == "" && o.tlsKey == "" {
		if o.RequireTLS {
			return nil, errors.New("--require-tls needs --tls-cert and --tls-key")
		}
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(o.tlsCert, o.tlsKey)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	return &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, nil
}

// address resolves --listen, and refuses it before anything is listening if it is not safe.
func (o *serveOptions) address(cfg server.Config) (*net.TCPAddr, error) {
	address, err := net.ResolveTCPAddr("tcp", o.listen)
	if err != nil {
		return nil, fmt.Errorf("--listen: %w; want HOST:PORT, such as 127.0.0.1:5433", err)
	}
	if cfg.Password == "" && !cfg.AllowRemoteWithoutPassword && !access.Local(address.Network(), address.String()) {
		return nil, fmt.Errorf("refusing to listen on %s, beyond loopback, without a password; "+
			"set DILIDB_PASSWORD or --password-file, or say --allow-remote-without-password", o.listen)
	}
	return address, nil
}

// leastMaxMemory is about twice what a server needs to start.
const leastMaxMemory = 64 << 20

var sizeForm = regexp.MustCompile(`^(\d{1,15}(?:\.\d+)?) ?(?:([KMGT])I?)?B?$`)

var sizeUnits = map[string]float64{"": 1, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}

// parseMaxMemory takes units as PostgreSQL does, in powers of 1024.
func parseMaxMemory(text string) (int64, error) {
	if text == "" {
		return memory.Default(), nil
	}
	if parts := sizeForm.FindStringSubmatch(strings.ToUpper(text)); parts != nil {
		n, _ := strconv.ParseFloat(parts[1], 64) // sizeForm has checked it
		size := n * sizeUnits[parts[2]]
		if size >= leastMaxMemory && size < 1<<62 {
			return int64(size), nil
		}
	}
	return 0, fmt.Errorf("--max-memory %q: want a size of at least %dMB, such as 512MB or 8GB", text, leastMaxMemory>>20)
}
