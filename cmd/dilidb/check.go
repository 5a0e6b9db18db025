package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/storage/vfs"
)

func checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check DIR",
		Short: "Verify the data directory of a server that is stopped",
		Long: `Verify the data directory of a server that is stopped.

It reads every checksum, recovers the database in memory, builds the indexes and
checks them against the rows. That takes the time and memory of a start. Nothing
is written. The exit status is 0 if the directory is sound, and 1 if it is not.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := engine.Check(vfs.OS, args[0])
			if err == nil {
				printReport(cmd.OutOrStdout(), args[0], report)
			}
			return err
		},
	}
}

func printReport(w io.Writer, dir string, r engine.Report) {
	fmt.Fprintf(w, "checkpoint: %d bytes\nlog:        %d bytes, %d commits\n", r.Files.CheckpointBytes, r.Files.LogBytes, r.Files.Records)
	fmt.Fprintf(w, "tables:     %d\nindexes:    %d\nrows:       %d\n", r.Tables, r.Indexes, r.Rows)
	if !r.Files.Clean {
		fmt.Fprintln(w, "The server was not shut down cleanly; it will recover when it starts.")
	}
	if r.Files.TornBytes > 0 {
		fmt.Fprintf(w, "The log ends in %d bytes that were never synced, which a start cuts off.\n", r.Files.TornBytes)
	}
	fmt.Fprintf(w, "%s is sound.\n", dir)
}
