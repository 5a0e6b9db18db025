package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/server"
)

// shutdownGrace is how long running statements get to notice a shutdown.
const shutdownGrace = 30 * time.Second

type serveOptions struct {
	listen, data, metrics, logLevel string
	memory                          bool
}

func serveCommand() *cobra.Command {
	var o serveOptions
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the server until it is interrupted",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return o.serve(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.listen, "listen", "127.0.0.1:5433", "the `ADDRESS` to listen on; port 0 picks a free one")
	flags.StringVar(&o.data, "data", "dilidb-data", "the `DIR` that keeps commits; it is made if need be")
	flags.BoolVar(&o.memory, "memory", false, "keep nothing on disk: all is lost when the server stops")
	flags.StringVar(&o.metrics, "metrics", "", "serve /metrics, /health and /debug/pprof/ over HTTP at this `ADDRESS`, without a password")
	flags.StringVar(&o.logLevel, "log-level", "info", "the least `LEVEL` to log: debug, info, warn or error")
	cmd.MarkFlagsMutuallyExclusive("data", "memory")
	return cmd
}

func (o serveOptions) serve(cmd *cobra.Command) error {
	log, err := newLogger(o.logLevel)
	if err != nil {
		return err
	}
	cfg := server.Config{DataDir: o.data, Logger: &log, MaxMemory: memory.Default()}
	if o.memory {
		cfg.DataDir = ""
	} else if o.data == "" {
		return errors.New("--data needs a directory; to keep nothing on disk, say --memory")
	}
	// The address is taken first: failing to get it should not wait for a long recovery.
	listener, err := net.Listen("tcp", o.listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer listener.Close()
	watch := func(*server.Server) {}
	if o.metrics != "" {
		l, err := net.Listen("tcp", o.metrics)
		if err != nil {
			return fmt.Errorf("%w; choose another address with --metrics", err)
		}
		m := startMonitor(l)
		defer m.http.Close()
		watch = m.watch
	}
	go tuneCollector(cmd.Context(), cfg.MaxMemory)
	srv, err := server.Open(cfg)
	if err != nil {
		return err
	}
	watch(srv)
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	served := make(chan error, 1)
	go func() { served <- srv.Serve(listener) }()
	log.Info().Stringer("address", listener.Addr()).Bool("durable", !o.memory).Msg("ready")
	printConnectLine(cmd.OutOrStdout(), listener.Addr().(*net.TCPAddr))
	select {
	case err = <-served:
	case <-ctx.Done():
	}
	stop() // a second signal ends the process at once
	log.Info().Msg("shutting down")
	ctx, cancel := context.WithTimeout(context.Background(), shutdownGrace)
	defer cancel()
	return errors.Join(err, srv.Shutdown(ctx))
}

func printConnectLine(w io.Writer, addr *net.TCPAddr) {
	host := addr.IP.String()
	if addr.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	fmt.Fprintf(w, "Connect with: psql -h %s -p %d -U postgres\n", host, addr.Port)
}

// newLogger logs to standard error: for people on a terminal, and otherwise as JSON.
func newLogger(levelName string) (zerolog.Logger, error) {
	level, err := zerolog.ParseLevel(levelName)
	if err != nil {
		return zerolog.Nop(), fmt.Errorf("--log-level %q: want debug, info, warn or error", levelName)
	}
	var w io.Writer = os.Stderr
	if term.IsTerminal(int(os.Stderr.Fd())) {
		w = zerolog.ConsoleWriter{Out: os.Stderr, TimeFormat: time.TimeOnly}
	}
	return zerolog.New(w).Level(level).With().Timestamp().Logger(), nil
}
