package main

import (
	"github.com/spf13/cobra"

	"github.com/dilidb/dilidb/internal/client/demo"
)

func demoCommand() *cobra.Command {
	var rows int
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Load a generated table, and time queries through dili, a B-tree and the heap",
		Long: "Demo starts a server in memory on a free port, loads a generated table through pgx, and shows\n" +
			"queries, plans and times for a dili index, a B-tree and a heap scan. It leaves nothing behind.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return demo.Run(cmd.Context(), cmd.OutOrStdout(), rows) },
	}
	cmd.Flags().IntVar(&rows, "rows", 1_000_000, "the `NUMBER` of rows to generate")
	return cmd
}
