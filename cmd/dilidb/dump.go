package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/dilidb/dilidb/internal/client/dump"
	"github.com/dilidb/dilidb/internal/storage/vfs"
)

func dumpCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dump",
		Short: "Write a consistent backup of a running server as SQL",
		Long: `Write one database of a running server as plain SQL, which psql restores. The rows are
those of one moment, and writers go on meanwhile.

Roles and subscriptions are left out, since they hold secrets. What is restored belongs
to the role that restores it.`,
		Example: `  dilidb dump --output backup.sql
  dilidb dump --no-dili | psql -h pg.example.com shop`,
		Args: cobra.NoArgs,
	}
	server := newClient(cmd)
	var options dump.Options
	output := cmd.Flags().StringP("output", "o", "", "the `file` to write, which is replaced only by a complete dump (default: standard output)")
	cmd.Flags().BoolVar(&options.NoDili, "no-dili", false, "write dili indexes as B-trees, for a restore into PostgreSQL")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx := cmd.Context()
		toFile := *output != "" && *output != "-"
		if toFile { // so that an interrupted dump removes what it has written
			var stop func()
			ctx, stop = signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
			defer stop()
		}
		conn, err := server.connect(ctx)
		if err != nil {
			return err
		}
		defer conn.Close(ctx)
		var summary dump.Summary
		write := func(w io.Writer) (err error) {
			summary, err = dump.Run(ctx, conn, w, options)
			return err
		}
		if toFile {
			err = replaceFile(*output, write)
		} else {
			err = write(cmd.OutOrStdout())
		}
		if err == nil && summary.Roles+summary.Subscriptions > 0 {
			fmt.Fprintf(cmd.ErrOrStderr(), "dilidb: the dump leaves out roles (%d) and subscriptions (%d); create them again after a restore\n",
				summary.Roles, summary.Subscriptions)
		}
		if err == nil && summary.Databases > 0 {
			fmt.Fprintf(cmd.ErrOrStderr(), "dilidb: the dump is of one database; the server has %d more, and each needs its own\n", summary.Databases)
		}
		if err == nil && summary.InvalidIndexes > 0 {
			fmt.Fprintf(cmd.ErrOrStderr(), "dilidb: the dump has invalid indexes (%d), and a restore fails on them while rows share a key; "+
				"correct the rows, run REINDEX, and dump again\n", summary.InvalidIndexes)
		}
		return err
	}
	return cmd
}

// replaceFile gives a file new contents, durably and all at once. Only its owner may read it.
func replaceFile(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	info, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file; to write to a pipe or a device, redirect standard output", path)
	}
	f, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	if err := errors.Join(write(f), f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	return vfs.OS.SyncDir(filepath.Dir(path))
}
