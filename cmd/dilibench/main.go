// Command dilibench measures dilidb beside its peers. It verifies the answers that it times,
// prints Markdown tables, and can save them as JSON and SVG charts.
package main

import (
	"os"

	"github.com/spf13/cobra"
)

func main() {
	if newRootCommand().Execute() != nil {
		os.Exit(1)
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:               "dilibench",
		Short:             "Measure dilidb beside its peers",
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.AddCommand(newIndexCommand(), newSQLCommand())
	return root
}
