// Command dilidb runs the dilidb server, and the tools that go with it.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/spf13/cobra"
)

func main() {
	if err := rootCommand().Execute(); err != nil {
		printError(os.Stderr, err)
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "dilidb",
		Short: "An in-memory PostgreSQL-protocol server for integer-key lookups, on the DILI learned index",
		// Subcommands leave this hook alone, and use PreRunE.
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return flagsFromEnvironment(cmd.Flags()) },
		Version:           version(),
		SilenceErrors:     true,
		SilenceUsage:      true,
	}
	root.SetUsageTemplate(root.UsageTemplate() + "\n" + environmentHelp + "\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see \"%s --help\"", err, cmd.CommandPath())
	})
	root.AddCommand(
		serveCommand(),
		demoCommand(),
		loadCommand(),
		dumpCommand(),
		checkCommand(),
		versionCommand(),
	)
	return root
}

// printError adds what a server said beyond its message.
func printError(w io.Writer, err error) {
	fmt.Fprintln(w, "dilidb:", err)
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		if e.Detail != "" {
			fmt.Fprintln(w, "DETAIL:", e.Detail)
		}
		if e.Hint != "" {
			fmt.Fprintln(w, "HINT:", e.Hint)
		}
	}
}
