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

	"github.com/dilidb/dilidb/server"
)

// shutdownGrace is how long running statements get to notice a shutdown.
const shutdownGrace = 30 * time.Second

func serveCommand() *cobra.Command {
	var o serveOptions
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the server until it is interrupted",
		Long: `Run the server until SIGINT or SIGTERM, which roll back open transactions.

At first there is one database, postgres, and one role, postgres. Its password is
the variable DILIDB_PASSWORD, or comes from --password-file. With a password, every
connection must log in by SCRAM-SHA-256. Without one, only loopback is listened on.`,
		Example: `  dilidb serve --memory
  dilidb serve --data /var/lib/dilidb --listen :5433 --password-file password \
      --tls-cert server.crt --tls-key server.key --require-tls`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return o.serve(cmd) },
	}
	o.addFlags(cmd)
	return cmd
}

func (o *serveOptions) serve(cmd *cobra.Command) error {
	cfg, err := o.config()
	if err != nil {
		return err
	}
	address, err := o.address(cfg)
	if err != nil {
		return err
	}
	// The addresses are taken first: failing to get one should not wait for a long recovery.
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer listener.Close()
	listeners := []net.Listener{listener}
	if o.socket != "" {
		l, err := listenUnix(o.socket, listener.Addr().(*net.TCPAddr).Port)
		if err != nil {
			return fmt.Errorf("--socket: %w", err)
		}
		defer l.Close()
		cfg.Logger.Info().Stringer("path", l.Addr()).Msg("listening on a Unix socket")
		listeners = append(listeners, l)
	}
	watch := func(*server.Server) {}
	if o.metrics != "" {
		l, err := net.Listen("tcp", o.metrics)
		if err != nil {
			return fmt.Errorf("%w; choose another address with --metrics", err)
		}
		cfg.Logger.Info().Stringer("address", l.Addr()).Msg("serving metrics")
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
	return run(cmd, srv, cfg, listeners)
}

// run serves until a signal. The first of the listeners is the one for TCP.
func run(cmd *cobra.Command, srv *server.Server, cfg server.Config, listeners []net.Listener) (err error) {
	log := cfg.Logger
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	served := make(chan error, len(listeners))
	for _, l := range listeners {
		go func() { served <- srv.Serve(l) }()
	}
	address := listeners[0].Addr().(*net.TCPAddr)
	log.Info().Stringer("address", address).Str("version", version()).Bool("durable", cfg.DataDir != "").
		Bool("password", cfg.Password != "").Bool("tls", cfg.TLS != nil).Int64("max_memory_mb", cfg.MaxMemory>>20).Msg("ready")
	printConnectLine(cmd.OutOrStdout(), address)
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
	if err != nil || level < zerolog.DebugLevel || level > zerolog.ErrorLevel {
		return zerolog.Nop(), fmt.Errorf("--log-level %q: want debug, info, warn or error", levelName)
	}
	var w io.Writer = os.Stderr
	if term.IsTerminal(int(os.Stderr.Fd())) {
		w = zerolog.ConsoleWriter{Out: os.Stderr, TimeFormat: time.TimeOnly}
	}
	return zerolog.New(w).Level(level).With().Timestamp().Logger(), nil
}
