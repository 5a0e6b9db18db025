package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/jackc/pgx/v5"
	"github.com/spf13/cobra"
)

// A client is the part of a subcommand that connects to a server.
type client struct{ url string }

// newClient adds the --url flag to cmd.
func newClient(cmd *cobra.Command) *client {
	c := new(client)
	cmd.Flags().StringVar(&c.url, "url", "",
		"the server's `URL`; what it leaves out comes from the PG* variables, then from postgres://postgres@127.0.0.1:5433/postgres")
	return c
}

// config goes by the URL, then the PG* variables, then a local dilidb's defaults.
func (c *client) config() (*pgx.ConnConfig, error) {
	// The environment is the only layer below the URL that pgx lets us fill.
	for variable, value := range map[string]string{
		"PGHOST": "127.0.0.1", "PGPORT": "5433", "PGUSER": "postgres", "PGDATABASE": "postgres",
		"PGPASSWORD": os.Getenv("DILIDB_PASSWORD"), "PGAPPNAME": "dilidb", "PGCONNECT_TIMEOUT": "30",
	} {
		if os.Getenv(variable) == "" {
			if err := os.Setenv(variable, value); err != nil {
				return nil, err
			}
		}
	}
	config, err := pgx.ParseConfig(c.url)
	if err != nil {
		return nil, err
	}
	config.RuntimeParams["client_encoding"] = "UTF8"
	return config, nil
}

func (c *client) connect(ctx context.Context) (*pgx.Conn, error) {
	config, err := c.config()
	if err != nil {
		return nil, err
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return nil, fmt.Errorf("no server is listening on %s port %d; start one with \"dilidb serve\", or name another with --url",
			config.Host, config.Port)
	}
	return conn, err
}
