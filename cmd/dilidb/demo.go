package main

import (
	"github.com/spf13/cobra"

	"github.com/dilidb/dilidb/internal/client/demo"
)

func demoCommand() *cobra.Command {
	var rows int
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Time range lookups and as-of joins on generated tables, through dili, a B-tree and no index",
		Long: "Demo starts a server in memory on a free port, loads generated address ranges and prices through pgx,\n" +
			"and shows queries, plans and times with dili indexes, B-trees and no index. It leaves nothing behind.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return demo.Run(cmd.Context(), cmd.OutOrStdout(), rows) },
	}
	cmd.Flags().IntVar(&rows, "rows", 1_000_000, "the `NUMBER` of ranges to generate, and of prices")
	return cmd
}
